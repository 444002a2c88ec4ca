package planner

import (
	"context"

	"github.com/istate/istate/estimators/internal/linear"
	"github.com/istate/istate/estimators/internal/policygraph"
)

// A curve is the state of making a copy of the best graph smaller and smaller.
type curve struct {
	// graph is nil between curves.
	graph *policygraph.Graph
	// istates is the fewest that it has had.
	istates int
	// atNoCost is set while nodes that do next to nothing are being removed. If isLast is, no work follows the curve.
	atNoCost, isLast bool
	// work is that of all the curves, and endsAt the planner's work at which this one is given up.
	work, endsAt int
}

// Conclude drops all work but that of reporting the best controller, and making it smaller and smaller. The planner is done when that is.
func (p *Planner) Conclude() {
	p.curve.graph, p.curve.isLast, p.phase = nil, true, shrinking
}

func (p *Planner) isCurveDue() bool {
	const evaluations = 12 // about what one takes
	return float64(p.curve.work+evaluations*p.settling) < p.options.Settings.CurveShare*float64(p.Work())
}

// followCurve shrinks the curve's graph by a step, and reports it if it has fewer I-states than before.
func (p *Planner) followCurve(ctx context.Context) (err error) {
	const stepShare = 4
	c, began, canGoOn := &p.curve, p.Work(), true
	switch g := c.graph; {
	case g == nil:
		// A graph that counts steps shrinks by only a few nodes at a time. Its curve took nine times as long as finding it.
		const least = 500_000_000
		c.endsAt = 2*p.Work() + least
		err = p.settle(ctx)
		c.graph, c.istates, c.atNoCost = p.best.Clone(), p.best.IStates(), true
		return err
	case c.atNoCost:
		var removed int
		removed, err = p.improver.Shrink(ctx, g, g.Nodes(), negligible)
		c.atNoCost = removed > 0
	default:
		canGoOn, err = p.shrink(ctx, g, g.Nodes()/stepShare)
	}
	if err == nil && c.graph.IStates() < c.istates {
		c.istates = c.graph.IStates()
		if err = c.graph.Evaluate(ctx); err == nil {
			p.report(c.graph, true)
		}
	}
	c.work += p.Work() - began
	if c.istates == 1 || !canGoOn || p.Work() > c.endsAt {
		c.graph = nil
		if p.startCycle(); c.isLast {
			p.phase = resting
		}
	}
	return linear.UnlessUnconverged(err)
}
