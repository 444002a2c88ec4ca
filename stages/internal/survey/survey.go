// Package survey answers questions about a project from what the cache holds: what would
// run and why, what has finished, what must be kept, and whether it all comes out the same again.
package survey

import (
	"context"
	"slices"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/gather"
	"github.com/istate/istate/stages/internal/plan"
)

// settle looks the project's nodes up without computing any. It returns those that follow the runs, if all the runs are cached.
func settle(ctx context.Context, p *plan.Project) (later []*pipeline.Node, err error) {
	p.Engine.Plan = true
	if err := p.Settle(ctx); err != nil || p.Counts().Ran > 0 {
		return nil, err
	}
	later = gather.New(p).Nodes()
	return later, p.Engine.Run(ctx, later)
}

// Keys returns the key of all that the project needs, as far as the cache lets it be known.
func Keys(ctx context.Context, p *plan.Project) (keys []artifacts.Key, err error) {
	needed, err := settle(ctx, p)
	if err != nil {
		return nil, err
	}
	needed = append(needed, p.ModelNodes()...)
	for _, r := range p.Runs() {
		needed = append(needed, r.OnEveryRung()...)
	}
	for _, n := range needed {
		if key, known := n.Key(); known {
			keys = append(keys, key)
		}
	}
	return keys, nil
}

// Finished returns the results of the runs that the cache holds, while others may still be running.
func Finished(ctx context.Context, p *plan.Project) (reports.Results, error) {
	if _, err := settle(ctx, p); err != nil {
		return reports.Results{}, err
	}
	return gather.Tabulate(p, slices.DeleteFunc(p.Runs(), func(r *plan.Run) bool { return r.Has(pipeline.Needed) }), nil)
}
