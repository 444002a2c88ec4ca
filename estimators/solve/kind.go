package solve

import (
	"cmp"
	"context"

	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
)

// Kind describes the whole search to specs, as an optimiser.
var Kind = optimize.Kind{
	Name: "search", Summary: "All that istate solve does, with controller.istates as its limit.", Searcher: searcher{}, NeedsExact: true,
}

// PointBasedKind describes [Plan] to specs, as an optimiser.
var PointBasedKind = optimize.Kind{
	Name: "pointbased", Summary: "A point-based solver's policy, as a controller of at most controller.istates I-states. It climbs no gradient.",
	Searcher: pointBased{}, NeedsExact: true,
}

type (
	searcher   struct{}
	pointBased struct{}
)

func (searcher) Search(ctx context.Context, model *models.POMDP, s optimize.Search) (*models.Policy, error) {
	return searchFor(ctx, model, s, Search)
}

func (pointBased) Search(ctx context.Context, model *models.POMDP, s optimize.Search) (*models.Policy, error) {
	return searchFor(ctx, model, s, Plan)
}

func searchFor(ctx context.Context, model *models.POMDP, s optimize.Search, method func(context.Context, *models.POMDP, Options) (Outcome, error)) (*models.Policy, error) {
	found := func(r Result) { s.Found(r.Evaluations, r.Value) }
	outcome, err := method(ctx, model, Options{
		Objective: s.Objective, IStates: s.IStates, Evaluations: s.Evaluations, Seed: s.Seed, Parallel: s.Parallel, Observe: found,
		Focused: true, checkpoints: s.Checkpoints,
	})
	if err = cmp.Or(context.Cause(ctx), err); err != nil { // A search cut short is not the one that was asked for.
		return nil, err
	}
	found(outcome.Best)
	if s.Bounded != nil {
		s.Bounded(outcome.Best.UpperBound)
	}
	return outcome.Best.Policy, nil
}
