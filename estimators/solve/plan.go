package solve

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/planner"
	"github.com/istate/istate/estimators/solve/internal/problem"
	"github.com/istate/istate/estimators/solve/internal/reshape"
	"github.com/istate/istate/models"
)

// Plan is [Search] without the climbs. A count of evaluations buys it the work that the planner would have there.
func Plan(ctx context.Context, model *models.POMDP, options Options) (Outcome, error) {
	options.Searches = 1
	others := slices.DeleteFunc(slices.Clone(methods), func(e entry) bool { return e.name == climbing })
	outcome, err := search(ctx, model, options, others)
	if outcome.Unplanned {
		return Outcome{Unplanned: true}, planner.ErrTooLarge
	}
	return outcome, err
}

// PlannedStart returns a dense controller from which to climb. It acts much as the one that [Plan] finds
// in the work of 500 evaluations, but has just so many I-states, and gives every choice some chance.
func PlannedStart(ctx context.Context, model *models.POMDP, objective estimators.Objective, istates int, random *rand.Rand) (*models.Policy, error) {
	const evaluations = 500
	outcome, err := Plan(ctx, model, Options{Objective: objective, IStates: istates, Evaluations: evaluations, Focused: true, Seed: random.Uint64()})
	if err != nil {
		return nil, err
	}
	_, usage, err := problem.NewScorer(model, objective, nil).Score(ctx, outcome.Best.Policy)
	if err != nil {
		return nil, err
	}
	return reshape.Soften(Grow(outcome.Best.Policy, usage, istates, random), random), nil
}
