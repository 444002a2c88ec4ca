package solve

import (
	"context"
	"math/rand/v2"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/planner"
	"github.com/istate/istate/models"
)

// Plan is [Search] without the climbs. A count of evaluations buys it the work that the planner would have there.
func Plan(ctx context.Context, model *models.POMDP, options Options) (Outcome, error) {
	options.Searches = 1
	return runSearches(ctx, model, options, false)
}

func (s *search) plan(ctx context.Context) error {
	if s.unplanned {
		return planner.ErrTooLarge
	}
	for len(s.turns) > 0 {
		// With no count, the methods are given as long again as they have had.
		if err := s.yield(ctx, s.yielded.Seconds()); err != nil {
			return err
		}
		if s.spent == s.budget {
			break
		}
		s.spent++
	}
	return errSpent
}

// PlannedStart returns a dense controller from which to climb. It acts much as the one that [Plan] finds
// in the work of 500 evaluations, but has just so many I-states, and gives every choice some chance.
func PlannedStart(ctx context.Context, model *models.POMDP, objective estimators.Objective, istates int, random *rand.Rand) (*models.Policy, error) {
	const evaluations = 500
	outcome, err := Plan(ctx, model, Options{Objective: objective, IStates: istates, Evaluations: evaluations, Seed: random.Uint64()})
	if err != nil {
		return nil, err
	}
	_, usage, err := newProblem(model, objective, nil).score(ctx, outcome.Best.Policy)
	if err != nil {
		return nil, err
	}
	return soften(Grow(outcome.Best.Policy, usage, istates, random), random), nil
}
