// Package chain is the Markov chain of a model under a controller, P in the
// paper. Its states are numbered node*istates + g, a node being a reachable
// world state together with the sensor read there.
package chain

import (
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

// A Matrix is a way to multiply by P. A Backward and a Forward may run at the same time.
type Matrix interface {
	// Backward sets to = P·values.
	Backward(to, values []float64)
	// Forward sets to = P'·mass.
	Forward(to, mass []float64)
	load()
}

// A Chain follows a policy's parameters as they are loaded.
type Chain struct {
	Matrix
	// Start is the distribution at the first step, and Reward each state's expected reward.
	Start, Reward []float64

	*world
	*controller
	classes *Classes
	q       []float64 // scratch, by target
}

// New returns the chain for policies shaped like the given one.
func New(m *models.POMDP, policy *models.Policy, parallel estimators.Parallel) (*Chain, error) {
	c := &Chain{world: newWorld(m)}
	if err := checkOffsets(c.world, policy); err != nil {
		return nil, err
	}
	c.controller = newController(m, policy)
	size := c.nodes() * c.istates
	c.Start = make([]float64, size)
	c.Reward = make([]float64, size)
	c.q = make([]float64, c.actions*c.istates)
	for _, start := range c.starts {
		c.Start[int(start.node)*c.istates] = start.probability
	}
	// Vector code takes about this many entries of a dense block in the time of one sparse entry.
	const denseAdvantage = 8
	if c.istates == 1 || denseAdvantage*c.entryBound() < size*len(c.q) {
		c.Matrix = newSparse(c, parallel)
		return c, nil
	}
	if err := checkBlocks(m.Sensors(), c.actions, c.istates); err != nil {
		return nil, err
	}
	c.Matrix = newBlocked(c, parallel)
	return c, nil
}

// responsesOf returns the span of bySensor that applies in a state of the chain.
func (c *Chain) responsesOf(state int) (from, to int32) {
	return c.bySensor.span(int(c.sensor[state/c.istates])*c.istates + state%c.istates)
}

// entryBound returns about how many non-zero entries P has.
func (c *Chain) entryBound() int {
	responses := 0
	for state := range c.Start {
		from, to := c.responsesOf(state)
		responses += int(to - from)
	}
	m := c.world.model
	return int(float64(responses) * float64(m.Entries()) / float64(m.States()*m.Actions()))
}

// successors calls visit for each way out of a state, which may reach one successor several times.
func (c *Chain) successors(state int, visit func(next int, probability float64)) {
	place := int(c.state[state/c.istates])
	for i, to := c.responsesOf(state); i < to; i++ {
		action, h := int(c.bySensor.target[i])/c.istates, int(c.bySensor.target[i])%c.istates
		next, probability := c.moves(place, action)
		for k, j := range next {
			visit(c.nodeAfter(action, j)*c.istates+h, c.bySensor.probability[i]*probability[k])
		}
	}
}

// Density returns the share of P's entries that are not zero.
func (c *Chain) Density() float64 {
	seenFrom, entries := make([]int, len(c.Start)), 0
	for state := range c.Start {
		c.successors(state, func(next int, probability float64) {
			if probability > 0 && seenFrom[next] != state+1 {
				seenFrom[next] = state + 1
				entries++
			}
		})
	}
	return float64(entries) / float64(len(c.Start)) / float64(len(c.Start))
}

// Load sets the policy's parameters.
func (c *Chain) Load(parameters []float64) {
	if c.controller.load(parameters) {
		c.classes = nil
	}
	c.Matrix.load()

	actionChance := make([]float64, (len(c.bySensor.first)-1)*c.actions)
	for row := range len(c.bySensor.first) - 1 {
		action := 0
		for i, to := c.bySensor.span(row); i < to; i++ {
			for int(c.bySensor.target[i]) >= (action+1)*c.istates {
				action++
			}
			actionChance[row*c.actions+action] += c.bySensor.probability[i]
		}
	}
	for node, sensor := range c.sensor {
		reward := c.reward[int(c.state[node])*c.actions:][:c.actions]
		for g := range c.istates {
			sum := 0.0
			for action, chance := range actionChance[(int(sensor)*c.istates+g)*c.actions:][:c.actions] {
				sum += float64(chance * reward[action])
			}
			c.Reward[node*c.istates+g] = sum
		}
	}
}

// Differentiate adds occupancy'·∇(rewardWeight·r + valueWeight·P·values) to the gradient being gathered.
// It is one pass, whatever the number of parameters.
func (c *Chain) Differentiate(occupancy []float64, rewardWeight, valueWeight float64, values []float64) {
	for place := range c.states {
		for action := range c.actions {
			q := c.q[action*c.istates:][:c.istates]
			for h := range q {
				q[h] = rewardWeight * c.reward[place*c.actions+action]
			}
			next, probability := c.moves(place, action)
			for k, j := range next {
				weight := valueWeight * probability[k]
				for h, value := range values[c.nodeAfter(action, j)*c.istates:][:len(q)] {
					q[h] += float64(weight * value)
				}
			}
		}
		for node := int(c.firstNode[place]); node < int(c.firstNode[place+1]); node++ {
			for g, mass := range occupancy[node*c.istates:][:c.istates] {
				if mass != 0 {
					c.addSlopes(&c.bySensor, int(c.sensor[node])*c.istates+g, mass, c.q)
				}
			}
		}
	}
}

// Gradient returns the gradient gathered so far, and starts a new one.
func (c *Chain) Gradient() []float64 {
	gradient := c.weights()
	c.tables.Gradient(gradient)
	return gradient
}

// Usage returns how often each move and each action of the tables is chosen
// under an occupancy, laid out as the parameters.
func (c *Chain) Usage(occupancy []float64) []float64 {
	byRow := make([]float64, len(c.bySensor.first)-1)
	for state, mass := range occupancy {
		byRow[int(c.sensor[state/c.istates])*c.istates+state%c.istates] += max(mass, 0) // A solve can leave a rounding below zero.
	}
	for row, mass := range byRow {
		for i, to := c.bySensor.span(row); i < to; i++ {
			c.bySensor.slope[i] = mass
		}
	}
	return c.weights()
}
