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

type searcher struct{}

func (searcher) Search(ctx context.Context, model *models.POMDP, s optimize.Search) (*models.Policy, error) {
	found := func(r Result) { s.Found(r.Evaluations, r.Value) }
	best, err := Solve(ctx, model, Options{
		Objective: s.Objective, IStates: s.IStates, Evaluations: s.Evaluations, Seed: s.Seed, Parallel: s.Parallel, Observe: found,
	})
	if err = cmp.Or(context.Cause(ctx), err); err != nil { // A search cut short is not the one that was asked for.
		return nil, err
	}
	found(best)
	return best.Policy, nil
}
