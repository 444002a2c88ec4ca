package solve

import (
	"context"
	"slices"

	"github.com/istate/istate/estimators/solve/internal/climbs"
	"github.com/istate/istate/estimators/solve/internal/incumbent"
)

// This file decides when a search under limits climbs a small controller. Its figures, and those
// of the rounds, are from single runs of solve --time 8s --jobs 1. Hallway had --limit 1=5.

// climbSizes are taken in turn. Beyond them, lotteries do as well.
var climbSizes = []int{1, 2, 3, 4, 6, 8, 12, 16}

// climbDue returns the size of the controller to climb next, or 0 if it is not a climb's turn.
func (r *rationing) climbDue() (istates int) {
	if !r.mayClimb() {
		return 0
	}
	p := r.problem
	largest := DenseLimit(p.Size.With(min(r.options.IStates, slices.Max(climbSizes)), 1), p.Objective)
	istates = min(climbSizes[r.climbs%len(climbSizes)], largest)
	work := climbs.GradientWork(p, istates, p.Objective) * r.pool.GradientsPerClimb()
	// Where I-states are few, the climbs give the answer. Otherwise they give only the smaller
	// controllers.
	giveTheAnswer := r.options.IStates <= largest || r.known.IsLimited()
	isDue := r.isBehind(work, giveTheAnswer)
	if r.isSettled {
		isDue = r.isWorthEndingWith(istates, work, giveTheAnswer)
	}
	if !isDue {
		return 0
	}
	return istates
}

func (r *rationing) mayClimb() bool {
	isClimbing := func(e entry) bool { return e.name == climbing && e.name != r.settings.without }
	hasPrices := r.rounds > 0
	return hasPrices && slices.ContainsFunc(r.entries, isClimbing) &&
		r.left() >= r.pool.GradientsPerClimb() && !r.isImpossible()
}

// isBehind reports whether the climbs would still be within their share after so much more work.
func (r *rationing) isBehind(work int, giveTheAnswer bool) bool {
	// These are times the rounds' work. With none for the smaller sizes, hallway's controller of
	// one I-state is worth 0 and not 0.16. With only that share under --istates 4, it gets 0.17 and
	// not 0.56.
	const forSmaller, forAnswer = 0.1, 2.0
	share := forSmaller
	if giveTheAnswer {
		share = forAnswer
	}
	return float64(r.onClimbing+work) <= share*float64(r.onRounds)
}

// isWorthEndingWith reports whether to climb, though the rounds have nothing more to find:
// to close the gap, or for the smallest few sizes if that is quick.
func (r *rationing) isWorthEndingWith(istates, work int, giveTheAnswer bool) bool {
	// Without these climbs or their share, the example pump needs 5 I-states to pass 90, and not 3.
	const smallest, quick = 4, 1_000_000_000
	answer := r.known.Answer()
	if giveTheAnswer && r.known.Gap(answer) >= incumbent.Certain {
		return true
	}
	return r.climbs < smallest && work < quick && answer.Policy != nil && istates < answer.Policy.IStates()
}

func (r *rationing) climb(ctx context.Context, istates int) error {
	work, err := r.pool.Climb(ctx, istates, r.pool.Best(istates, r.ceiling).Prices, r.random)
	r.climbs++
	r.onClimbing += work
	return err
}
