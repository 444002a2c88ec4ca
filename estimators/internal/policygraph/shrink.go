package policygraph

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/istate/istate/estimators/internal/beliefs"
)

// A removal is the sending elsewhere of all that goes to a node.
type removal struct {
	node *node
	// loss is what that seems to cost, beforehand.
	loss float64
	// heir is the node that would take the largest of its edges, whose mass is inherited.
	heir      *node
	inherited float64
}

// Shrink removes the nodes that are never reached, and up to count of the others: those that seem to matter
// least, while their losses add up to no more than a share of the value. It returns how many of those it removed.
//
// As with a change, a removal may lose far more than it seemed to. Then it is undone, and not tried again for a while.
func (p *Improver) Shrink(ctx context.Context, g *Graph, count int, share float64) (removed int, err error) {
	p.drop(g, func(n *node) bool { return !n.isReached() })
	allowed := share * g.scale()
	chosen := choose(p.removals(ctx, g), count, allowed)
	if len(chosen) == 0 {
		g.layOut()
		return 0, context.Cause(ctx)
	}
	expected := g.noise()
	for _, r := range chosen {
		r.node.leaving = true
		expected += max(r.loss, 0)
	}
	was := p.reroute(ctx, g)
	for try := 1; ctx.Err() == nil; try++ {
		g.locate(ctx)
		losses, total := p.lossesOf(ctx, g, was)
		if total <= 2*expected || len(chosen) == 0 {
			break
		}
		chosen = slices.DeleteFunc(chosen, func(r removal) bool {
			surprise := losses[r.node] > 2*max(r.loss, 0)+expected/float64(2*len(chosen))
			if surprise {
				r.node.surprise = losses[r.node]
			}
			r.node.leaving = !surprise && try < mostTries
			return !r.node.leaving
		})
		for e, target := range was {
			if !target.leaving {
				g.redirect(e, target)
				delete(was, e)
			}
		}
	}
	p.drop(g, func(n *node) bool { return n.leaving })
	g.layOut()
	return len(chosen), g.update(ctx)
}

// Force removes the one node that seems to matter least, whatever that then loses. It reports whether there was any that could go.
func (p *Improver) Force(ctx context.Context, g *Graph) (removed bool, err error) {
	p.drop(g, func(n *node) bool { return !n.isReached() })
	chosen := choose(p.removals(ctx, g), 1, math.Inf(1))
	if len(chosen) > 0 {
		chosen[0].node.leaving = true
		p.reroute(ctx, g)
		p.drop(g, func(n *node) bool { return n.leaving })
	}
	g.locate(ctx)
	return len(chosen) > 0, g.update(ctx)
}

// choose takes the cheapest removals that do not rely on each other's nodes.
func choose(removals []removal, count int, allowed float64) (chosen []removal) {
	gone, heirs := make([]bool, len(removals)), make([]bool, len(removals))
	for _, r := range removals {
		if len(chosen) == count || r.loss > allowed {
			break
		}
		if r.heir == nil || heirs[r.node.number] || gone[r.heir.number] {
			continue
		}
		gone[r.node.number], heirs[r.heir.number] = true, true
		allowed -= max(r.loss, 0)
		chosen = append(chosen, r)
	}
	return chosen
}

// removals returns one for each node, the cheapest first.
func (p *Improver) removals(ctx context.Context, g *Graph) []removal {
	removals := make([]removal, len(g.nodes))
	for i, n := range g.nodes {
		removals[i].node = n
	}
	p.flows(ctx, g, func(edges []edge, flows []beliefs.Belief) {
		for i, scores := range p.vectors.Scores(flows) {
			target := g.target(edges[i])
			members := p.members[target.region.Number]
			place := slices.Index(members, target)
			own := scores[place]
			scores[place] = math.Inf(-1)
			other, r := beliefs.Best(scores), &removals[target.number]
			r.loss += own - scores[other]
			if mass := flows[i].Total(); mass > r.inherited && other != place {
				r.heir, r.inherited = members[other], mass
			}
		}
	})
	for i, n := range g.nodes {
		removals[i].loss = max(removals[i].loss, n.surprise)
		n.surprise /= 2
	}
	slices.SortStableFunc(removals, func(a, b removal) int { return cmp.Compare(a.loss, b.loss) })
	return removals
}

// reroute sends each edge to a node that is leaving to the best of the others instead. It returns where those edges went before.
func (p *Improver) reroute(ctx context.Context, g *Graph) (was map[edge]*node) {
	was = map[edge]*node{}
	p.offer(slices.DeleteFunc(slices.Clone(g.nodes), func(n *node) bool { return n.leaving }))
	p.flows(ctx, g, func(edges []edge, flows []beliefs.Belief) {
		for i, e := range edges {
			if target := g.target(e); target.leaving {
				was[e] = target
				g.redirect(e, p.bestAt(flows[i]))
			}
		}
	})
	for _, n := range g.nodes {
		for branch, next := range n.next {
			if next.leaving {
				was[edge{n, branch}] = next
				g.redirect(edge{n, branch}, p.fallback(next.region))
			}
		}
	}
	return was
}

// lossesOf returns what the rerouted edges lose, in all and by the node that they went to.
func (p *Improver) lossesOf(ctx context.Context, g *Graph, was map[edge]*node) (losses map[*node]float64, total float64) {
	losses = map[*node]float64{}
	p.reroutings(ctx, g, was, func(e edge, gain float64) {
		losses[was[e]] -= gain
		total -= gain
	})
	return losses, total
}

// drop removes nodes that next to no mass reaches, but leaves each region one. It offers the rest.
func (p *Improver) drop(g *Graph, unwanted func(*node) bool) {
	served := make([]bool, len(p.space.Regions))
	for _, n := range g.nodes {
		n.leaving = unwanted(n)
	}
	for _, n := range g.start {
		n.leaving = false
	}
	for _, n := range g.nodes {
		served[n.region.Number] = served[n.region.Number] || !n.leaving
	}
	for _, n := range g.nodes {
		if !served[n.region.Number] {
			n.leaving, served[n.region.Number] = false, true
		}
	}
	g.nodes = slices.DeleteFunc(g.nodes, func(n *node) bool { return n.leaving })
	p.offer(g.nodes)
	for number, n := range g.nodes {
		n.number = number
		for branch, next := range n.next {
			if next.leaving {
				g.redirect(edge{n, branch}, p.fallback(next.region))
			}
		}
	}
}
