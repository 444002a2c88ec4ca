package planner

import (
	"context"

	"github.com/istate/istate/estimators/internal/linear"
	"github.com/istate/istate/estimators/internal/policygraph"
)

// Conclude drops all work but that of making the best controller smaller and smaller. The planner is done when that is.
func (p *Planner) Conclude() {
	p.startCurve(p.best.Clone(), func() { p.step = nil })
}

// startCurve shrinks a graph a step at a time, reports each one that has fewer I-states than the last, and then calls done.
func (p *Planner) startCurve(g *policygraph.Graph, done func()) {
	const mostFailures, stepShare = 4, 4
	istates, failures, atNoCost := g.IStates(), 0, true
	p.step = func(ctx context.Context) (err error) {
		began, removed := p.Work(), 0
		defer func() { p.curving += p.Work() - began }()
		if atNoCost {
			removed, err = p.improver.Shrink(ctx, g, g.Nodes(), negligible)
			atNoCost = removed > 0
		} else {
			removed, err = p.shrink(ctx, g, g.Nodes()/stepShare)
		}
		if removed == 0 {
			failures++
		}
		if err == nil && g.IStates() < istates {
			istates, failures = g.IStates(), 0
			if err = g.Evaluate(ctx); err == nil {
				p.report(g)
			}
		}
		if istates == 1 || failures == mostFailures {
			done()
		}
		return linear.UnlessUnconverged(err)
	}
}
