// Package score turns weights on a controller's choices into a gradient.
// Every estimator finds, for each table entry, a weight w; the gradient is then
// Σ w·∇log p, and one pass over the softmax rows gives it.
package score

import "github.com/istate/istate/models"

// Tables holds a policy's probabilities, laid out as its parameters.
type Tables struct {
	Probability []float64

	rowStart []int32
	agents   []agentRows
}

type agentRows struct{ phi, theta, istates int }

// NewTables returns tables for policies shaped like the given one.
func NewTables(policy *models.Policy) *Tables {
	t := &Tables{Probability: make([]float64, len(policy.Parameters())), rowStart: []int32{0}}
	for row := range policy.Rows() {
		t.rowStart = append(t.rowStart, t.rowStart[len(t.rowStart)-1]+int32(len(row)))
	}
	first := 0
	for _, c := range policy.Controllers {
		rows := len(c.Next) * c.Next.IStates()
		t.agents = append(t.agents, agentRows{first, first + rows, c.Next.IStates()})
		first += 2 * rows
	}
	return t
}

// Phi returns where an agent's ω(·|g,y) starts.
func (t *Tables) Phi(agent, y, g int) int {
	a := t.agents[agent]
	return int(t.rowStart[a.phi+y*a.istates+g])
}

// Theta returns where an agent's μ(·|h,y) starts.
func (t *Tables) Theta(agent, y, h int) int {
	a := t.agents[agent]
	return int(t.rowStart[a.theta+y*a.istates+h])
}

// Load computes the probabilities.
func (t *Tables) Load(parameters []float64) {
	copy(t.Probability, parameters)
	for i, end := range t.rowStart[1:] {
		models.Softmax(t.Probability[t.rowStart[i]:end])
	}
}

// Gradient replaces weights w by Σ w·∇log p.
func (t *Tables) Gradient(weights []float64) {
	for i, end := range t.rowStart[1:] {
		row, probability := weights[t.rowStart[i]:end], t.Probability[t.rowStart[i]:end]
		sum := 0.0
		for _, w := range row {
			sum += w
		}
		for j, p := range probability {
			row[j] -= float64(p * sum)
		}
	}
}
