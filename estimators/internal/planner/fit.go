package planner

import (
	"context"
	"math"

	"github.com/istate/istate/estimators/internal/linear"
	"github.com/istate/istate/estimators/internal/policygraph"
)

// take cuts a graph down to the limit, and makes it the current one.
func (p *Planner) take(ctx context.Context, g *policygraph.Graph) error {
	fits, err := p.fit(ctx, g)
	if err != nil {
		return err
	}
	const slack = 1e-3
	if !(shareAbove(g.Value, p.upper.Value()) < slack) { // Its equations were too slow to settle.
		g.Value = math.Inf(-1)
		return nil
	}
	p.current = g
	if fits && g.Value > p.best.Value && (p.pending == nil || g.Value > p.pending.Value) {
		p.pending = g
	}
	if p.settling == 0 {
		const usualSweeps = 500
		p.settling = usualSweeps * g.SweepWork()
	}
	const evaluationsShare = 4 // They take no more than a fifth of the work, but at the end of a turn.
	const leap = 1e-3          // A gain of this share is too much to lose, should the time end first.
	isLeap := p.pending != nil && shareAbove(p.pending.Value, p.best.Value) > leap
	if isLeap || p.graphWork-p.settledAt >= evaluationsShare*p.settling {
		return p.settle(ctx)
	}
	return nil
}

// fit removes the nodes that do next to nothing, and then others until the graph fits the limit, if it can be made to.
func (p *Planner) fit(ctx context.Context, g *policygraph.Graph) (fits bool, err error) {
	const mostFailures = 10
	const mostRoom = 4 // times the nodes, or the limit. Few nodes say little of how many would pack.
	if _, err := p.improver.Shrink(ctx, g, g.Nodes(), negligible); err != nil {
		return false, err
	}
	if g.Nodes() < p.options.IStates/2 { // It fits, and can double, however its nodes pack.
		p.room = max(p.room, p.options.IStates)
		return true, nil
	}
	for failures := 0; failures < mostFailures; {
		istates := g.IStates()
		p.room = min(g.Nodes()*p.options.IStates/istates, mostRoom*max(g.Nodes(), p.options.IStates))
		if istates <= p.options.IStates {
			return true, nil
		}
		p.uncut = max(p.uncut, g.Value)
		const ofExcess = 3 // While it is far too large, a step takes a third of that.
		excess, step := g.Nodes()-p.room, int(p.options.Settings.Cut*float64(g.Nodes()))
		removed, err := p.shrink(ctx, g, min(excess, max(step, excess/ofExcess)))
		if err != nil {
			return false, err
		}
		if removed == 0 {
			failures++
		}
	}
	return false, nil
}

// shrink removes up to so many nodes, and at least tries one. Then it lets the rest adapt.
func (p *Planner) shrink(ctx context.Context, g *policygraph.Graph, count int) (removed int, err error) {
	removed, err = p.improver.Shrink(ctx, g, max(1, count), math.Inf(1))
	if err != nil || removed == 0 {
		return 0, err
	}
	return removed, p.improver.Improve(ctx, g)
}

// settle evaluates the pending graph exactly, and reports it if it is indeed the best.
func (p *Planner) settle(ctx context.Context) error {
	if p.pending == nil {
		return nil
	}
	g, began := p.pending.Clone(), p.Work()
	p.pending = nil
	err := g.Evaluate(ctx)
	if ctx.Err() == nil && g.Value > p.best.Value {
		p.best = g
		p.report(g, err == nil)
	}
	p.settling, p.settledAt = p.Work()-began, p.graphWork
	return linear.UnlessUnconverged(err)
}
