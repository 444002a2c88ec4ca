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
	const mostRoom = 4 // times the nodes, or the limit. Few nodes say little of how many would pack.
	if _, err := p.improver.Shrink(ctx, g, g.Nodes(), negligible); err != nil {
		return false, err
	}
	if g.Nodes() < p.options.IStates/2 { // It fits, and can double, however its nodes pack.
		p.room = max(p.room, p.options.IStates)
		return true, nil
	}
	for {
		istates := g.IStates()
		p.room = min(g.Nodes()*p.options.IStates/istates, mostRoom*max(g.Nodes(), p.options.IStates))
		if istates <= p.options.IStates {
			return true, nil
		}
		p.uncut = max(p.uncut, g.Value)
		const ofExcess = 3 // While it is far too large, a step takes a third of that.
		excess, step := g.Nodes()-p.room, int(p.options.Settings.Cut*float64(g.Nodes()))
		removed, err := p.shrink(ctx, g, min(excess, max(step, excess/ofExcess)))
		if !removed || err != nil {
			return false, err
		}
	}
}

// shrink removes up to so many nodes, and one at least if any can go. Then it lets the rest adapt.
func (p *Planner) shrink(ctx context.Context, g *policygraph.Graph, count int) (removed bool, err error) {
	// In a small graph nearly every removal loses more than it seemed to, and is undone. A few tries find the least harmful.
	const tries = 4
	for try := 0; try < tries && !removed && err == nil; try++ {
		var gone int
		gone, err = p.improver.Shrink(ctx, g, max(1, count), math.Inf(1))
		removed = gone > 0
	}
	if !removed && err == nil {
		removed, err = p.improver.Force(ctx, g)
	}
	if !removed || err != nil {
		return false, err
	}
	return true, p.improver.Improve(ctx, g)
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
