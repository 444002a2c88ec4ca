package policygraph

import (
	"context"
	"slices"

	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/estimators/internal/linear"
	"github.com/istate/istate/estimators/internal/mdp"
)

// Blind returns the graph of all the policies that repeat one action for ever, with its nodes'
// values. It starts in the first of them. It reports whether the values are exact.
func Blind(ctx context.Context, space *beliefs.Space) (g *Graph, isExact bool, err error) {
	g = &Graph{space: space}
	actions := space.Model.Actions()
	for _, region := range space.Regions {
		for action := range actions {
			g.add(region, action, nil)
		}
	}
	nodeAt := func(region *beliefs.Region, action int) *node { return g.nodes[region.Number*actions+action] }
	for _, n := range g.nodes {
		for branch := range n.transition().Branches {
			n.next = append(n.next, nodeAt(n.region.After(n.action, branch), n.action))
		}
	}
	for _, start := range space.Starts {
		g.start = append(g.start, nodeAt(start.Belief.Region, 0))
	}
	if space.Layers > 0 {
		return g, true, g.Evaluate(ctx)
	}
	if space.Shield != nil { // What stands in for an action then depends on more than the state.
		err := g.Evaluate(ctx)
		return g, err == nil, linear.UnlessUnconverged(err)
	}

	// Such a policy is often stuck, which is the hardest case for Evaluate. But it needs no memory,
	// so the model's own chain will do.
	isExact = true
	for action := range actions {
		repeating := slices.Repeat([]int32{int32(action)}, space.Model.States())
		solution := mdp.Evaluate(ctx, mdp.Seen(space.Model), repeating, space.Discount)
		for _, region := range space.Regions {
			for place, state := range region.States {
				nodeAt(region, action).values[place] = solution.Values[state] / space.Unit
			}
		}
		isExact = isExact && solution.Exact
		space.Work += solution.Work
	}
	g.arrange()
	return g, isExact, context.Cause(ctx)
}
