package policygraph

import (
	"context"

	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/estimators/internal/linear"
	"github.com/istate/istate/estimators/internal/mdp"
	"github.com/istate/istate/estimators/internal/rewards"
)

// isSolvedDirectly reports whether the graph's chain is solved as one, and not by sweeps. That is
// as accurate with a discount near 1, or a huge penalty, as without. It takes longer, unless the graph is tiny.
func (g *Graph) isSolvedDirectly() bool {
	// Sweeps do for the public models, which look up to 1,000 steps ahead. At 20,000 they gave values above the bound.
	const longestForSweeps = 2000
	// An elimination of so many values takes up to 3 ms and 20 ms, if it fills in completely.
	const tiny, small = 200, 400
	size := 0
	for _, n := range g.nodes {
		size += len(n.values)
	}
	switch {
	case g.space.Layers > 0: // One sweep is exact.
		return false
	case longestForSweeps*g.space.StepShare() < 1:
		return size <= mostForGMRES
	case g.space.IsFarSighted():
		return size <= small
	default:
		return size <= tiny
	}
}

// A graphProcess is a graph as a process with one choice. Its states are laid out as the values, and then comes the end.
type graphProcess struct {
	// The moves from a state are those from first[state] to first[state+1].
	first, next      []int32
	chances, rewards []float64
}

func (g *Graph) asProcess() *graphProcess {
	g.arrange()
	c, end := &graphProcess{first: []int32{0}}, int32(len(g.values))
	for _, n := range g.nodes {
		c.rewards = append(c.rewards, n.transition().Reward...)
		for place := range int32(len(n.values)) {
			ending := 1.0
			n.transition().Follow(place, func(branch, place int32, chance float64) {
				c.next, c.chances = append(c.next, n.next[branch].begins+place), append(c.chances, chance)
				ending -= chance
			})
			const rounding = 1e-14
			if ending > rounding {
				c.next, c.chances = append(c.next, end), append(c.chances, ending)
			}
			c.first = append(c.first, int32(len(c.next)))
		}
	}
	const perMove = 20
	g.space.Work += perMove * len(c.next)
	return c
}

func (c *graphProcess) States() int           { return len(c.first) }
func (c *graphProcess) Choices(state int) int { return min(1, len(c.rewards)-state) }
func (c *graphProcess) IsInstant(int) bool    { return false }

func (c *graphProcess) Choice(state, _ int) mdp.Choice {
	from, to := c.first[state], c.first[state+1]
	return mdp.Choice{Reward: c.rewards[state], Next: c.next[from:to], Chances: c.chances[from:to]}
}

// evaluateDirectly finds all the values, and reports whether it could.
func (g *Graph) evaluateDirectly(ctx context.Context) bool {
	if !g.isSolvedDirectly() {
		return false
	}
	solution := mdp.Evaluate(ctx, g.asProcess(), nil, g.space.Discount)
	g.space.Work += solution.Work
	if solution.Exact {
		copy(g.values, solution.Values)
		g.Value = g.atStart()
	}
	return solution.Exact
}

// locateDirectly finds the nodes' beliefs, by eliminating the states that can be reached. It reports whether it could.
func (g *Graph) locateDirectly(ctx context.Context) bool {
	if !g.isSolvedDirectly() {
		return false
	}
	c := g.asProcess()
	visits := make([]float64, c.States())
	for i, start := range g.space.Starts {
		for k, place := range start.Belief.Places {
			visits[g.start[i].begins+place] += start.Belief.Mass[k]
		}
	}
	const mostSweeps, least, failing = 1000, 50_000_000, 100
	elimination, err := linear.Eliminate(ctx, linear.Subchain{
		Size: c.States(), States: c.reached(visits), Discount: g.space.Discount, Work: least + mostSweeps*len(c.next),
		Moves: func(state int32, move func(int32, float64)) {
			for i := c.first[state]; i < c.first[state+1]; i++ {
				move(c.next[i], c.chances[i])
			}
		},
	})
	if err != nil {
		g.space.Work += failing * len(c.next)
		return false
	}
	g.space.Work += elimination.Work()
	elimination.Visits(visits)
	const never = 1e-30
	for i, time := range g.split(visits) {
		least := max(g.space.Thinning*rewards.Largest(time), never)
		g.nodes[i].belief = beliefs.Of(g.nodes[i].region, time, least)
	}
	return true
}

// reached lists the states that some mass can come to, but for the end.
func (c *graphProcess) reached(mass []float64) (states []int32) {
	isReached := make([]bool, c.States())
	isReached[len(c.rewards)] = true
	reach := func(state int32) {
		if !isReached[state] {
			isReached[state], states = true, append(states, state)
		}
	}
	for state, m := range mass {
		if m > 0 {
			reach(int32(state))
		}
	}
	for i := 0; i < len(states); i++ {
		for _, next := range c.Choice(int(states[i]), 0).Next {
			reach(next)
		}
	}
	return states
}
