package planner

import (
	"context"

	"github.com/istate/istate/estimators/internal/linear"
	"github.com/istate/istate/estimators/internal/policygraph"
)

// A curve is the state of making a copy of the best graph smaller and smaller.
type curve struct {
	graph *policygraph.Graph
	// istates is the fewest that it has had, and failures counts the steps since then that removed nothing.
	istates, failures int
	// atNoCost is set while nodes that do next to nothing are being removed. If isLast is, no work follows the curve.
	atNoCost, isLast bool
}

// Conclude drops all work but that of making the best controller smaller and smaller. The planner is done when that is.
func (p *Planner) Conclude() {
	p.startCurve()
	p.curve.isLast = true
}

func (p *Planner) startCurve() {
	g := p.best.Clone()
	p.curve = curve{graph: g, istates: g.IStates(), atNoCost: true}
	p.next = toShrink
}

// followCurve shrinks the curve's graph by a step, and reports it if it has fewer I-states than before.
func (p *Planner) followCurve(ctx context.Context) (err error) {
	const mostFailures, stepShare = 4, 4
	c, g := &p.curve, p.curve.graph
	began, removed := p.Work(), 0
	if c.atNoCost {
		removed, err = p.improver.Shrink(ctx, g, g.Nodes(), negligible)
		c.atNoCost = removed > 0
	} else {
		removed, err = p.shrink(ctx, g, g.Nodes()/stepShare)
	}
	if removed == 0 {
		c.failures++
	}
	if err == nil && g.IStates() < c.istates {
		c.istates, c.failures = g.IStates(), 0
		if err = g.Evaluate(ctx); err == nil {
			p.report(g)
		}
	}
	p.curving += p.Work() - began
	if c.istates == 1 || c.failures == mostFailures {
		c.graph = nil
		p.startCycle()
		if c.isLast {
			p.next = toRest
		}
	}
	return linear.UnlessUnconverged(err)
}
