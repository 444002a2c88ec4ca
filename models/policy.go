package models

import (
	"errors"
	"fmt"
	"iter"
	"slices"
)

// Memory is how a policy remembers. The same logits make different policies
// under different memories.
type Memory string

const (
	// Sampled is in one I-state at a time, and starts in I-state 0.
	Sampled Memory = "sampled"
	// Expected keeps a distribution α over I-states, as Exp-GPOMDP does. It
	// starts uniform and does not condition on the actions taken.
	Expected Memory = "expected"
	// Belief keeps a distribution over the world's states, so it needs the model to run.
	Belief Memory = "belief"
)

// Never is a logit that gives probability zero beside a logit of 0.
const Never = -1000.0

// A Controller is one agent's finite-state controller. Its logits are views of
// its policy's parameters: change their elements, not the slices.
type Controller struct {
	Agent
	// Next[y][g] lists the I-states that g may move to on observation y.
	Next Topology
	// Phi[y][g] holds the logits of those moves.
	Phi [][][]float64
	// Theta[y][h] holds the logits of the actions, h being the I-state just moved to.
	Theta [][][]float64
}

// A Policy is all that is learnt: a controller for each agent or, with
// [Belief] memory, a linear map from beliefs to action logits.
type Policy struct {
	Memory Memory
	// Controllers has one element for each agent. With Belief memory it holds only names.
	Controllers []Controller
	// Weights[s][u] is what belief in state s adds to the logit of action u.
	Weights [][]float64

	parameters []float64
}

// NewPolicy returns a [Sampled] policy with all logits zero and one topology for each agent.
func NewPolicy(agents []Agent, topologies ...Topology) (*Policy, error) {
	if len(agents) == 0 || len(topologies) != len(agents) {
		return nil, fmt.Errorf("%d topologies were given for %d agents", len(topologies), len(agents))
	}
	p := &Policy{Memory: Sampled, Controllers: make([]Controller, len(agents))}
	for i, agent := range agents {
		if len(agent.Actions) == 0 {
			return nil, errors.New("a controller needs an action")
		}
		if err := topologies[i].check(len(agent.Observations)); err != nil {
			return nil, err
		}
		p.Controllers[i] = Controller{Agent: agent, Next: topologies[i]}
	}
	return p.allocate(), nil
}

// UniformPolicy returns the memoryless policy that picks actions at random.
func UniformPolicy(agents []Agent) *Policy {
	p := &Policy{Memory: Sampled}
	for _, agent := range agents {
		p.Controllers = append(p.Controllers, Controller{Agent: agent, Next: DenseTopology(len(agent.Observations), 1)})
	}
	return p.allocate()
}

// NewBeliefPolicy returns a [Belief] policy with all weights zero.
func NewBeliefPolicy(agent Agent, states int) *Policy {
	return (&Policy{Memory: Belief, Controllers: []Controller{{Agent: agent}}, Weights: make([][]float64, states)}).allocate()
}

// allocate lays the views over one new slice.
func (p *Policy) allocate() *Policy {
	size := len(p.Weights) * len(p.Controllers[0].Actions)
	for _, c := range p.Controllers {
		for _, rows := range c.Next {
			for _, next := range rows {
				size += len(next) + len(c.Actions)
			}
		}
	}
	p.parameters = make([]float64, size)
	rest := p.parameters
	take := func(n int) []float64 {
		view := rest[:n:n]
		rest = rest[n:]
		return view
	}
	for s := range p.Weights {
		p.Weights[s] = take(len(p.Controllers[0].Actions))
	}
	for i := range p.Controllers {
		c := &p.Controllers[i]
		table := func(width func(next []int) int) [][][]float64 {
			views := make([][][]float64, len(c.Next))
			for y, rows := range c.Next {
				views[y] = make([][]float64, len(rows))
				for g, next := range rows {
					views[y][g] = take(width(next))
				}
			}
			return views
		}
		c.Phi = table(func(next []int) int { return len(next) })
		c.Theta = table(func([]int) int { return len(c.Actions) })
	}
	return p
}

// Parameters returns the slice that all the logits are views of: each
// controller's Phi and then its Theta. Writing to it changes the policy.
func (p *Policy) Parameters() []float64 { return p.parameters }

// With returns a policy of the same shape that holds a copy of parameters.
// Given nil, its logits are zero.
func (p *Policy) With(parameters []float64) *Policy {
	twin := &Policy{Memory: p.Memory, Controllers: slices.Clone(p.Controllers), Weights: slices.Clone(p.Weights)}
	copy(twin.allocate().parameters, parameters)
	return twin
}

// Rows yields each group of logits that shares a softmax, in the order of [Policy.Parameters].
func (p *Policy) Rows() iter.Seq[[]float64] {
	return func(yield func([]float64) bool) {
		for _, c := range p.Controllers {
			for _, table := range [2][][][]float64{c.Phi, c.Theta} {
				for _, rows := range table {
					for _, row := range rows {
						if !yield(row) {
							return
						}
					}
				}
			}
		}
	}
}

// Probabilities returns a policy of the same shape that holds ω and μ in place of their logits.
func (p *Policy) Probabilities() *Policy {
	twin := p.With(p.parameters)
	for row := range twin.Rows() {
		Softmax(row)
	}
	return twin
}

// IStates returns the largest number of I-states of any agent, or 0 for [Belief] memory.
func (p *Policy) IStates() int {
	most := 0
	for _, c := range p.Controllers {
		if len(c.Next) > 0 {
			most = max(most, c.Next.IStates())
		}
	}
	return most
}

// Fits returns an error unless the policy has the simulator's actions and observations.
func (p *Policy) Fits(simulator Simulator) error {
	agents := simulator.Agents()
	if len(agents) != len(p.Controllers) {
		return fmt.Errorf("the policy is for %d agents and the model has %d", len(p.Controllers), len(agents))
	}
	for i, c := range p.Controllers {
		if err := sameNames("action", c.Actions, agents[i].Actions); err != nil {
			return err
		}
		if err := sameNames("observation", c.Observations, agents[i].Observations); err != nil {
			if agents[i].StartsBlind() && !c.StartsBlind() {
				return fmt.Errorf("%w, the last being %s", err, StartObservation)
			}
			return err
		}
	}
	if m, ok := simulator.(*POMDP); ok && p.Memory == Belief && m.States() != len(p.Weights) {
		return fmt.Errorf("the policy has weights for %d states and the model has %d", len(p.Weights), m.States())
	}
	return nil
}
