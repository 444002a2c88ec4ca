package policygraph

import (
	"cmp"
	"context"
	"slices"

	"github.com/istate/istate/estimators/internal/beliefs"
)

// An edge leaves a node on one branch or, if the node is nil, is one of the starts.
type edge struct {
	from   *node
	branch int
}

func (g *Graph) target(e edge) *node {
	if e.from == nil {
		return g.start[e.branch]
	}
	return e.from.next[e.branch]
}

func (g *Graph) redirect(e edge, to *node) {
	if e.from == nil {
		g.start[e.branch] = to
		return
	}
	e.from.next[e.branch] = to
}

// flows calls visit with the edges that leave each node, and the mass that takes each. It leaves out those that none takes.
func (p *Improver) flows(ctx context.Context, g *Graph, visit func(edges []edge, flows []beliefs.Belief)) {
	var edges []edge
	var flows []beliefs.Belief
	for i, start := range p.space.Starts {
		edges = append(edges, edge{nil, i})
		flows = append(flows, start.Belief)
	}
	visit(edges, flows)
	for _, n := range g.nodes {
		if !n.isReached() || ctx.Err() != nil {
			continue
		}
		edges, flows = edges[:0], flows[:0]
		p.after = p.space.Update(n.belief, n.action, p.after)
		for branch, flow := range p.after {
			if len(flow.Places) > 0 {
				edges = append(edges, edge{n, branch})
				flows = append(flows, flow)
			}
		}
		visit(edges, flows)
	}
}

// Grow gives up to count edges a new node, made for just the mass that takes that edge.
func (p *Improver) Grow(ctx context.Context, g *Graph, count int) error {
	looksPerNode := 8 // About one edge in ten gains by a node of its own.
	if len(g.values) > many {
		looksPerNode /= 2
	}
	p.offer(g.nodes)
	type split struct {
		edge
		change
	}
	var splits []split
	for _, e := range p.drawEdges(ctx, g, looksPerNode*count) {
		if ctx.Err() != nil {
			break
		}
		flow, target := p.flowOf(e), g.target(e)
		plan := p.vectors.Backup(flow)
		if gain := plan.Value - g.worth(flow, target.action, target.next); gain > g.noise()/float64(count) {
			splits = append(splits, split{e, change{target, plan.Action, p.edgesOf(plan, target), gain}})
		}
	}
	slices.SortStableFunc(splits, func(a, b split) int { return cmp.Compare(b.gain, a.gain) })
	was, added := map[edge]*node{}, 0
	for _, s := range splits {
		was[s.edge] = s.node
		members := p.members[s.node.region.Number]
		twin := slices.IndexFunc(members, func(n *node) bool { return n.action == s.action && slices.Equal(n.next, s.next) })
		switch {
		case twin >= 0:
			g.redirect(s.edge, members[twin])
		case added < count:
			g.redirect(s.edge, p.addNode(g, s.node.region, s.action, s.next))
			added++
		}
	}
	p.undoLosers(ctx, g, was)
	return g.update(ctx)
}

// addNode adds one to a graph, with its values, and to its region's members.
func (p *Improver) addNode(g *Graph, region *beliefs.Region, action int, next []*node) *node {
	n := g.add(region, action, nil)
	n.next = next
	var later [][]float64
	for _, successor := range next {
		later = append(later, successor.values)
	}
	p.space.Backward(n.values, n.transition(), later)
	p.members[region.Number] = append(p.members[region.Number], n)
	return n
}

// undoLosers sends back the edges that lose by their new targets, until the rest gain together. It leaves the beliefs up to date.
func (p *Improver) undoLosers(ctx context.Context, g *Graph, was map[edge]*node) {
	for try := 1; ctx.Err() == nil; try++ {
		g.locate(ctx)
		var account account
		var losers []edge
		p.reroutings(ctx, g, was, func(e edge, gain float64) {
			account.add(gain)
			if gain < 0 || try == mostTries {
				losers = append(losers, e)
			}
		})
		if account.pays(try) {
			return
		}
		for _, e := range losers {
			g.redirect(e, was[e])
			delete(was, e)
		}
	}
}

// reroutings calls visit with what each edge gains by going where it does, and not where it was going.
func (p *Improver) reroutings(ctx context.Context, g *Graph, was map[edge]*node, visit func(e edge, gain float64)) {
	p.flows(ctx, g, func(edges []edge, flows []beliefs.Belief) {
		for i, e := range edges {
			if old := was[e]; old != nil {
				visit(e, flows[i].Dot(g.target(e).values)-flows[i].Dot(old.values))
			}
		}
	})
}

func (p *Improver) flowOf(e edge) beliefs.Belief {
	if e.from == nil {
		return p.space.Starts[e.branch].Belief
	}
	p.after = p.space.Update(e.from.belief, e.from.action, p.after)
	return p.after[e.branch]
}

// drawEdges draws different edges, in proportion to the mass that takes them.
func (p *Improver) drawEdges(ctx context.Context, g *Graph, count int) (drawn []edge) {
	type ticket struct {
		edge
		wait float64
	}
	var tickets []ticket
	p.flows(ctx, g, func(edges []edge, flows []beliefs.Belief) {
		for i, e := range edges {
			tickets = append(tickets, ticket{e, p.random.Float64() / flows[i].Total()})
		}
	})
	slices.SortStableFunc(tickets, func(a, b ticket) int { return cmp.Compare(a.wait, b.wait) })
	for _, t := range tickets[:min(count, len(tickets))] {
		drawn = append(drawn, t.edge)
	}
	return drawn
}
