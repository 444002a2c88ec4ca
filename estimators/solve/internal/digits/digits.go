// Package digits takes a team's joint actions, observations and I-states apart.
package digits

import (
	"slices"

	"github.com/istate/istate/models"
)

// A Set numbers the combinations of one digit for each agent. The last agent's varies fastest.
type Set struct {
	// Sizes and Places are by agent: how many values its digit has, and what one of it counts for.
	Sizes, Places []int
	// Count is the number of combinations.
	Count int
}

// New returns the digits, given how many values each agent's has.
func New[Agent any](agents []Agent, size func(Agent) int) Set {
	d := Set{Sizes: make([]int, len(agents)), Places: make([]int, len(agents)), Count: 1}
	for i, agent := range slices.Backward(agents) {
		d.Sizes[i] = size(agent)
		d.Places[i] = d.Count
		d.Count *= d.Sizes[i]
	}
	return d
}

// Actions returns the digits of the joint actions.
func Actions(agents []models.Agent) Set {
	return New(agents, func(a models.Agent) int { return len(a.Actions) })
}

// Observations returns the digits of the joint observations.
func Observations(agents []models.Agent) Set {
	return New(agents, func(a models.Agent) int { return len(a.Observations) })
}

// Of returns one agent's digit.
func (d Set) Of(agent, joint int) int { return joint / d.Places[agent] % d.Sizes[agent] }

// With returns a joint number in which one agent's digit is replaced.
func (d Set) With(agent, joint, digit int) int {
	return joint + (digit-d.Of(agent, joint))*d.Places[agent]
}
