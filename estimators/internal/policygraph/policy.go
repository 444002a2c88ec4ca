package policygraph

import (
	"slices"

	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/models"
)

// IStates returns how many I-states [Graph.Policy] would have.
func (g *Graph) IStates() int {
	return len(g.pack(g.links(), len(g.space.Model.Joint().Observations)).leaders)
}

// Policy returns a controller that acts just as the graph does, with as few I-states as a
// greedy packing finds, or nil if those are more than most. A team is one agent to it.
func (g *Graph) Policy(most int) *models.Policy {
	agent := g.space.Model.Joint()
	p := g.pack(g.links(), len(agent.Observations))
	if len(p.leaders) > most {
		return nil
	}
	policy := p.policy(agent)
	g.space.Work += 4 * len(policy.Parameters())
	return policy
}

// A link is an edge as an agent sees it.
type link struct {
	// from is nil for the start.
	from, to    *node
	observation int
	// action is that of the node that it leads to.
	action int
}

// links lists the edges that can be taken.
func (g *Graph) links() (links []link) {
	for i, start := range g.space.Starts {
		links = append(links, link{nil, g.start[i], start.Observation, g.start[i].transition().Action})
	}
	for i, used := range g.usedEdges() {
		n := g.nodes[i]
		for branch, next := range n.next {
			if used[branch] {
				observation := n.transition().Branches[branch].Observation
				links = append(links, link{n, next, observation, next.transition().Action})
			}
		}
	}
	return links
}

// usedEdges reports, by node and branch, which edges can ever be taken.
func (g *Graph) usedEdges() [][]bool {
	used, seen, fresh := make([][]bool, len(g.nodes)), make([][]bool, len(g.nodes)), make([]beliefs.Belief, len(g.nodes))
	for i, n := range g.nodes {
		used[i], seen[i] = make([]bool, len(n.next)), make([]bool, len(n.values))
	}
	arrive := func(n *node, b beliefs.Belief) {
		for _, place := range b.Places {
			if !seen[n.number][place] {
				seen[n.number][place] = true
				fresh[n.number].Places = append(fresh[n.number].Places, place)
				fresh[n.number].Mass = append(fresh[n.number].Mass, 1)
			}
		}
	}
	for i, start := range g.space.Starts {
		arrive(g.start[i], start.Belief)
	}
	var after []beliefs.Belief
	for busy := true; busy; {
		busy = false
		for i, n := range slices.Backward(g.nodes) {
			b := fresh[i]
			if len(b.Places) == 0 {
				continue
			}
			busy, fresh[i], b.Region = true, beliefs.Belief{}, n.region
			after = g.space.Update(b, n.action, after)
			for branch, next := range n.next {
				used[i][branch] = used[i][branch] || len(after[branch].Places) > 0
				arrive(next, after[branch])
			}
		}
	}
	return used
}
