// Package planner finds controllers and an upper bound together, by planning over beliefs.
//
// It works in cycles, each half as long again as the last. First the teacher, a point-based solver, improves its vectors and
// the bound. Then its policy is made into a graph, which is improved and cut down to the limit on I-states.
// The graph's exact values go back to the teacher, which would take long to find them where the discount is near 1.
package planner

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/estimators/internal/pointbased"
	"github.com/istate/istate/models"
)

// ErrTooLarge reports a model that cannot be planned for in the memory allowed.
var ErrTooLarge = beliefs.ErrTooLarge

// IsBeyond reports whether an error says only that a model is beyond the planner.
func IsBeyond(err error) bool {
	return errors.Is(err, ErrTooLarge) || errors.As(err, new(*estimators.UnconvergedError))
}

// Options configures a planner.
type Options struct {
	Objective estimators.Objective
	// IStates is the most that a controller may have. A team is planned for as one agent who sees all that its members do.
	IStates int
	// Bytes is about the most memory to take.
	Bytes  float64
	Random *rand.Rand
	// Curve asks for some of the work to go to smaller controllers than the best.
	Curve bool
	// Brief is set if there will be little work, and the bound hardly matters. It is then left at that of seeing the state.
	Brief bool
}

// A Found is a controller, with its value under the planner's [Planner.Objective].
type Found struct {
	Policy *models.Policy
	Value  float64
}

// A Planner is planning in progress. All that it does depends only on the calls made to it, and never on the clock.
// After an error it can still give its bound, but must not be advanced.
type Planner struct {
	options Options
	// objective stands in for that of the options, where that is neither a discount nor a short horizon.
	objective estimators.Objective
	space     *beliefs.Space
	lower     *pointbased.Lower
	upper     *pointbased.Upper
	// bound is under the options' objective, in the space's unit.
	bound float64
	// next is what the next call of Advance does.
	next step
	// found holds the controllers that Advance has yet to return.
	found []Found

	// These count the work that has gone to each thing.
	teaching, exploring, bounding int
	// cycleEnds is the amount of teaching at which the graph gets its turn.
	cycleEnds int
	graphs
	curve curve
}

// A step is one piece of a planner's work.
type step int

const (
	toRest step = iota
	toTeach
	toFollow
	toImprove
	toShrink
)

// standIn returns the objective to plan for.
func standIn(objective estimators.Objective) estimators.Objective {
	const farSighted, mostLayers = 0.998, 256
	switch steps := objective.Steps(); {
	case !objective.Discounted || objective.Total:
		return estimators.Discounted(farSighted)
	case steps > mostLayers:
		return estimators.Discounted(min(objective.Discount, 1-1/float64(steps)))
	default:
		return objective
	}
}

// New returns a planner that has found the best of the policies that repeat one action, and the fast informed bound.
func New(ctx context.Context, m *models.POMDP, options Options) (*Planner, error) {
	const mostForSpace = 0.7
	p := &Planner{options: options, objective: standIn(options.Objective), bound: math.Inf(1)}
	var err error
	if p.space, err = beliefs.New(ctx, m, p.objective, mostForSpace*options.Bytes); err != nil {
		return nil, err
	}
	const mostShare = 1.0 / 3
	forEach := min((options.Bytes-p.space.Bytes)/2, mostShare*options.Bytes) // of the two bounds
	p.lower = pointbased.NewLower(p.space, forEach, options.Random)
	if err := p.startGraphs(ctx); err != nil {
		return nil, err
	}
	corners, err := pointbased.Corners(ctx, p.space, p.objective)
	if err != nil {
		return nil, err
	}
	forBound := forEach
	if options.Brief {
		forBound = 0
	}
	if p.upper, err = pointbased.NewUpper(ctx, p.space, corners, forBound, options.Random); err != nil {
		return nil, err
	}
	p.startCycle()
	return p, nil
}

// Objective returns what the planner's controllers are made for, and valued by.
func (p *Planner) Objective() estimators.Objective { return p.objective }

// Work returns the work done so far, in units of about a nanosecond.
func (p *Planner) Work() int { return p.space.Work }

// Done reports whether there is nothing left to gain.
func (p *Planner) Done() bool { return p.next == toRest && len(p.found) == 0 }

// Advance does a little more work, and returns any controllers that have been found since it last returned.
// Each is either the best so far, or one of the smaller ones that [Options.Curve] asks for.
func (p *Planner) Advance(ctx context.Context) (found []Found, err error) {
	switch {
	case len(p.found) > 0:
	case p.next == toTeach:
		err = p.teach(ctx)
	case p.next == toFollow:
		err = p.onGraphs(ctx, p.follow)
	case p.next == toImprove:
		err = p.onGraphs(ctx, p.round)
	case p.next == toShrink:
		err = p.followCurve(ctx)
	}
	found, p.found = p.found, nil
	return found, err
}

// Bound returns a value that no policy can pass under the options' objective, which may be +Inf.
func (p *Planner) Bound() float64 {
	if p.objective == p.options.Objective {
		p.bound = p.upper.Value()
	}
	const rounding = 1e-10 // of the values, or of the largest reward
	return (p.bound + float64(rounding*(math.Abs(p.bound)+1))) * p.space.Unit
}

func (p *Planner) startCycle() {
	const shortest = 2_000_000
	p.cycleEnds = max(shortest, p.teaching*3/2)
	p.next = toTeach
}

// isSolved reports whether the teacher's two bounds have met.
func (p *Planner) isSolved() bool {
	const met, least = 1e-6, 1e-3
	upper := p.upper.Value()
	return upper-p.lower.Value() <= met*max(math.Abs(upper), least)
}

// teach improves the teacher for a moment.
func (p *Planner) teach(ctx context.Context) error {
	const moment, exploringShare = 10_000_000, 0.6
	solved := p.isSolved()
	for ends := min(p.teaching+moment, p.cycleEnds); p.teaching < ends && !solved && ctx.Err() == nil; {
		began := p.Work()
		if float64(p.exploring) < exploringShare*float64(p.teaching) || p.upper.IsFull() {
			p.lower.Explore(ctx, p.upper)
			p.exploring += p.Work() - began
		} else {
			p.upper.Trial(ctx, p.lower)
		}
		p.teaching += p.Work() - began
	}
	if p.teaching < p.cycleEnds && !solved {
		return context.Cause(ctx)
	}
	if err := p.translateBound(ctx); err != nil {
		return err
	}
	p.startTurn(solved)
	return nil
}

// translateBound finds what the teacher's points say of an average or a total, which it does not plan for.
func (p *Planner) translateBound(ctx context.Context) (err error) {
	const share, least = 8, 2_000_000
	began, bound := p.Work(), math.Inf(1)
	work := max(least, p.teaching/share-p.bounding)
	switch objective := p.options.Objective; {
	case !objective.Discounted:
		bound = p.upper.Gain(ctx, work)
	case objective.Total:
		bound, err = p.upper.Total(ctx, work)
	}
	if err != nil || ctx.Err() != nil {
		return context.Cause(ctx)
	}
	p.bound = min(p.bound, bound)
	p.bounding += p.Work() - began
	return nil
}
