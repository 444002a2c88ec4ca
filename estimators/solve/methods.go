package solve

import (
	"github.com/istate/istate/estimators/solve/internal/climbs"
	"github.com/istate/istate/estimators/solve/internal/limits"
	"github.com/istate/istate/estimators/solve/internal/method"
	"github.com/istate/istate/estimators/solve/internal/planning"
	"github.com/istate/istate/estimators/solve/internal/replies"
	"github.com/istate/istate/estimators/solve/internal/seeing"
)

// settings holds those of each method.
type settings struct {
	planning planning.Settings
	replies  replies.Settings
	climbs   climbs.Settings
	limits   limits.Settings
	// without names a method that is left out.
	without string
	// work, if it is positive, ends a loop as a deadline would, but at the same point every time.
	work int
}

var defaults = settings{
	planning: planning.Defaults, replies: replies.Defaults, climbs: climbs.Defaults, limits: limits.Defaults,
}

// An entry is a method's place in a search.
type entry struct {
	name string
	// make returns nil if the method does not suit the problem.
	make func(method.Brief, *settings) method.Method
	// share returns its work, beside the others'. Under a count, that is
	// so many times what the gradients are taken to cost, but never under leastWork.
	share     func(method.Brief) float64
	leastWork int
	// isSingle is set if a second copy would only repeat the first. Then only the first of several
	// searches has it.
	isSingle bool
}

// methods lists them in the order of their turns. To add one, write its package and give it a line
// here.
var methods = []entry{
	{name: "seeing", make: newSeeing, share: always(1), isSingle: true},
	{name: "planning", make: newPlanning, share: planningShare, isSingle: true},
	{name: "replies", make: newReplies, share: always(2), leastWork: 300_000_000}, // That is some tens of starts.
	{name: climbing, make: newClimbs, share: always(1)},
}

func newSeeing(b method.Brief, _ *settings) method.Method  { return seeing.New(b) }
func newReplies(b method.Brief, s *settings) method.Method { return replies.New(b, s.replies) }
func newClimbs(b method.Brief, s *settings) method.Method  { return climbs.New(b, s.climbs) }

// climbing names the one method that computes gradients.
const climbing = "climbs"

func always(share float64) func(method.Brief) float64 {
	return func(method.Brief) float64 { return share }
}

// newPlanning leaves a large team to the climbs, which make better use of the time than a bound
// would.
func newPlanning(b method.Brief, s *settings) method.Method {
	if replies.IsTooLarge(b.Problem.Size) {
		return nil
	}
	return planning.New(b, s.planning)
}

// countedPlanningShare is the planner's under a count of evaluations.
const countedPlanningShare = 4

func planningShare(b method.Brief) float64 {
	const forBound, even, leading = 0.3, 1, 12
	switch {
	case b.Problem.IsTeam():
		return forBound
	case b.Evaluations > 0:
		return countedPlanningShare
	case b.IStates <= b.DenseIStates: // The climbs can reach full size, and then do as well.
		return even
	default:
		return leading
	}
}
