package models

import (
	"errors"
	"math/rand/v2"
	"slices"
)

// A Runner carries out a policy, one step at a time.
type Runner struct {
	probabilities *Policy
	random        *rand.Rand
	istates       []int
	alpha         [][]float64 // each agent's distribution over I-states, for Expected memory
	next          []float64
	filter        *Filter // for Belief memory
}

// NewRunner returns a runner for a policy of any memory that fits the model.
func (m *POMDP) NewRunner(policy *Policy, random *rand.Rand) (*Runner, error) {
	if err := policy.Fits(m); err != nil {
		return nil, err
	}
	if policy.Memory != Belief {
		return NewRunner(policy, random)
	}
	return &Runner{probabilities: policy, random: random, istates: []int{0}, filter: m.NewFilter(), next: make([]float64, m.Actions())}, nil
}

// NewRunner returns a runner at the policy's start. It needs no model, and so refuses [Belief] memory.
func NewRunner(policy *Policy, random *rand.Rand) (*Runner, error) {
	if policy.Memory == Belief {
		return nil, errors.New("a belief policy cannot be run without its model")
	}
	r := &Runner{probabilities: policy.Probabilities(), random: random, istates: make([]int, len(policy.Controllers))}
	if policy.Memory == Expected {
		r.next = make([]float64, policy.IStates())
		for _, c := range policy.Controllers {
			r.alpha = append(r.alpha, make([]float64, c.Next.IStates()))
		}
	}
	r.Reset()
	return r, nil
}

// Clone returns a runner that goes on from where this one is. It shares this one's tables and its random numbers.
func (r *Runner) Clone() *Runner {
	twin := *r
	twin.istates = slices.Clone(r.istates)
	twin.next = slices.Clone(r.next)
	twin.alpha = slices.Clone(r.alpha)
	for agent, alpha := range r.alpha {
		twin.alpha[agent] = slices.Clone(alpha)
	}
	if r.filter != nil {
		twin.filter = r.filter.clone()
	}
	return &twin
}

// Reset forgets all observations. If the controller's agent starts blind,
// the next observation must be [StartObservation], its last.
func (r *Runner) Reset() {
	clear(r.istates)
	if r.filter != nil {
		r.filter.Reset()
	}
	for _, alpha := range r.alpha {
		for g := range alpha {
			alpha[g] = 1 / float64(len(alpha))
		}
	}
}

// IState returns the I-state that chose an agent's last action.
func (r *Runner) IState(agent int) int { return r.istates[agent] }

// Step takes an observation and returns an action, both by number. For a team
// they are joint. The observation must be one that the policy has.
func (r *Runner) Step(observation int) (action int) {
	if r.filter != nil {
		return r.stepOnBelief(observation)
	}
	place := 1
	for i := len(r.istates) - 1; i >= 0; i-- {
		c := &r.probabilities.Controllers[i]
		y := observation
		if i > 0 {
			y, observation = observation%len(c.Observations), observation/len(c.Observations)
		}
		if r.alpha == nil {
			g := r.istates[i]
			r.istates[i] = c.Next[y][g][pick(c.Phi[y][g], r.random)]
		} else {
			r.advance(c, y, r.alpha[i])
			r.istates[i] = pick(r.alpha[i], r.random)
		}
		action += place * pick(c.Theta[y][r.istates[i]], r.random)
		place *= len(c.Actions)
	}
	return action
}

func (r *Runner) advance(c *Controller, y int, alpha []float64) {
	clear(r.next)
	for g, weight := range alpha {
		for j, h := range c.Next[y][g] {
			r.next[h] += float64(weight * c.Phi[y][g][j])
		}
	}
	copy(alpha, r.next)
}

func (r *Runner) stepOnBelief(observation int) int {
	r.filter.Observe(observation)
	clear(r.next)
	for state, p := range r.filter.Belief() {
		for action, weight := range r.probabilities.Weights[state] {
			r.next[action] += float64(p * weight)
		}
	}
	Softmax(r.next)
	action := pick(r.next, r.random)
	r.filter.Act(action)
	return action
}
