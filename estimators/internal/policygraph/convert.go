package policygraph

import (
	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/models"
)

// Of returns the graph that always makes a controller's likeliest choice. It has not been evaluated.
func Of(space *beliefs.Space, c models.Controller) *Graph {
	type key struct{ region, istate, action int }
	g, made := &Graph{space: space}, map[key]*node{}
	var istates []int // by node
	nodeFor := func(region *beliefs.Region, observation, from int) *node {
		istate := c.Next[observation][from][beliefs.Best(c.Phi[observation][from])]
		k := key{region.Number, istate, beliefs.Best(c.Theta[observation][istate])}
		if made[k] == nil {
			made[k] = g.add(region, k.action, nil)
			istates = append(istates, istate)
		}
		return made[k]
	}
	for _, start := range space.Starts {
		g.start = append(g.start, nodeFor(start.Belief.Region, start.Observation, 0))
	}
	for _, region := range space.Regions {
		nodeFor(region, 0, 0)
	}
	for i := 0; i < len(g.nodes); i++ {
		n := g.nodes[i]
		for branch, o := range n.transition().Branches {
			n.next = append(n.next, nodeFor(n.region.After(n.action, branch), o.Observation, istates[i]))
		}
	}
	return g
}

// A Member is one of a team, and its parts of the joint observations and actions.
type Member struct {
	models.Agent
	Observation, Action func(joint int) int
}

// Imitation returns a controller by which one of a team follows the graph without seeing what the others do.
// On each of its own observations it takes the others' to be the likeliest.
func (g *Graph) Imitation(member Member) *models.Policy {
	var links []link
	seen, waiting := make([]bool, len(g.nodes)), []*node{nil}
	for ; len(waiting) > 0; waiting = waiting[1:] {
		guesses, chances := make([]*node, len(member.Observations)), make([]float64, len(member.Observations))
		consider := func(observation int, flow beliefs.Belief, to *node) {
			own := member.Observation(observation)
			if chance := flow.Total(); chance > chances[own] {
				guesses[own], chances[own] = to, chance
			}
		}
		from := waiting[0]
		if from == nil {
			for i, start := range g.space.Starts {
				consider(start.Observation, start.Belief, g.start[i])
			}
		} else {
			for branch, flow := range g.space.Update(from.belief, from.action, nil) {
				consider(from.transition().Branches[branch].Observation, flow, from.next[branch])
			}
		}
		for own, to := range guesses {
			if to == nil {
				continue
			}
			links = append(links, link{from, to, own, member.Action(to.action)})
			if !seen[to.number] {
				seen[to.number] = true
				waiting = append(waiting, to)
			}
		}
	}
	return g.pack(links, len(member.Observations)).policy(member.Agent)
}
