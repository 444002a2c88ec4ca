package planner

import (
	"context"

	"github.com/istate/istate/estimators/internal/linear"
	"github.com/istate/istate/estimators/internal/policygraph"
	"github.com/istate/istate/models"
)

// A new graph comes from the bound, from the teacher, or from outside.

// hope starts from the graph that acts by the corners' bounds. The teacher would take thousands
// of episodes to find a way of thousands of steps, but this may go all of it with a few nodes.
func (p *Planner) hope(ctx context.Context) error {
	p.startCycle()
	hopes := p.upper.Hopes()
	g, err := policygraph.Follow(ctx, p.space, hopes, min(hopes.Count(), p.mostNodes()))
	if err != nil || g.Value <= p.current.Value {
		return err
	}
	p.improveAtOnce(g)
	return p.take(ctx, g)
}

// improveAtOnce gives the graphs a turn that is long enough for some rounds of one that has come from elsewhere.
func (p *Planner) improveAtOnce(g *policygraph.Graph) {
	const rounds = 7
	p.stalls, p.phase = 0, improving
	p.turnEnds = max(p.turnEnds, p.graphWork+rounds*p.roundWork(g.Nodes()))
}

// mostNodes returns how many a new graph may have.
func (p *Planner) mostNodes() int {
	const fewestNodes, surplus = 32, 2 // It may be this many times too large, since cutting it down chooses well.
	return max(fewestNodes, surplus*p.room)
}

// follow makes a new graph from the teacher, and improves it while it has a chance to overtake the current one.
func (p *Planner) follow(ctx context.Context) error {
	const mostImprovements = 4
	const hopeless = 5 // times the last improvement's gain, as a distance behind
	began := p.Work()
	g, err := p.imitate(ctx)
	for i := 0; i < mostImprovements && err == nil; i++ {
		before := g.Value
		err = p.improver.Improve(ctx, g)
		if behind := p.current.Value - g.Value; behind < 0 || behind > hopeless*(g.Value-before) {
			break
		}
	}
	if err != nil {
		return err
	}
	promised := max(g.Value, p.lower.Value())
	if g.Value > p.current.Value {
		err = p.take(ctx, g)
	} else {
		p.wasted += p.Work() - began
	}
	if hasCollapsed := shareAbove(promised, g.Value) > 1; hasCollapsed && p.stalls < p.options.Settings.Retries {
		p.stalls++
		return err
	}
	p.stalls = 0
	const toFollowUp = 3 // times as much work again, or the next turn would only follow the teacher anew
	p.turnEnds = max(p.turnEnds, p.graphWork+toFollowUp*(p.Work()-began))
	p.phase = improving
	return err
}

// imitate returns a graph that acts much as the teacher does.
func (p *Planner) imitate(ctx context.Context) (*policygraph.Graph, error) {
	first := p.options.Settings.FirstNodes
	wanted, allowed := max(first, 2*p.current.Nodes()), p.mostNodes()
	if p.space.Layers > 0 && p.lower.Count() <= vectorsPerNode*allowed {
		const stepsPerVector = 16
		return policygraph.Induce(ctx, p.space, p.lower, stepsPerVector*p.lower.Count(), p.improver)
	}
	allowed <<= p.stalls                         // A maze may need many nodes just to reach its goal.
	needed := min(len(p.space.Regions), 4*first) // Every region has a node.
	return policygraph.Follow(ctx, p.space, p.lower, max(min(wanted, allowed), needed))
}

// Adopt shows the planner a controller from elsewhere. It goes on from the likeliest choices of that, if they beat its own.
func (p *Planner) Adopt(ctx context.Context, c models.Controller) error {
	const mostValues = 1 << 22
	if p.space.Places()*c.Next.IStates() > mostValues {
		return nil
	}
	g := policygraph.Of(p.space, c)
	if err := p.improver.Prepare(ctx, g); err != nil {
		return linear.UnlessUnconverged(err)
	}
	g.Teach(p.lower)
	if g.Value > p.best.Value {
		p.best = g
		p.report(g, true)
	}
	if g.Value > p.current.Value {
		p.current = g
		p.improveAtOnce(g)
	}
	return nil
}
