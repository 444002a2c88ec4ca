package policygraph

import (
	"context"
	"math"
	"slices"

	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/estimators/internal/pointbased"
)

// Induce returns a graph for a horizon. It goes back from the last step, and gives each belief that the planner
// has worked at, or meets in so many steps of play, the best node that can be made of the next step's.
//
// Unlike [Follow] it loses next to nothing, but it may need a node for each of the planner's vectors.
func Induce(ctx context.Context, space *beliefs.Space, planner *pointbased.Lower, steps int, p *Improver) (*Graph, error) {
	g := &Graph{space: space, start: make([]*node, len(space.Starts))}
	met := make([][]beliefs.Belief, len(space.Regions))
	for steps > 0 && ctx.Err() == nil {
		for _, visit := range planner.Play(ctx) {
			region := visit.Belief.Region.Number
			met[region] = append(met[region], visit.Belief)
			steps--
		}
	}
	p.offer(nil)
	for _, region := range slices.Backward(space.Regions) {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		for _, b := range slices.Concat(met[region.Number], planner.Witnesses(region), []beliefs.Belief{beliefs.Uniform(region)}) {
			p.serve(g, b)
		}
	}
	p.Start(ctx, g)
	return g, p.Prepare(ctx, g)
}

// serve adds and offers the best node for a belief, unless one that is on offer does as well.
func (p *Improver) serve(g *Graph, b beliefs.Belief) {
	region, plan := b.Region, p.vectors.Backup(b)
	if len(p.members[region.Number]) > 0 {
		if present := b.Dot(p.bestAt(b).values); plan.Value <= present+float64(fine*math.Abs(present)) {
			return
		}
	}
	n := p.addNode(g, region, plan.Action, p.edgesOf(plan, &node{region: region, action: -1}))
	p.vectors.Add(region, n.values)
}
