package chain

import (
	"errors"
	"math"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

// ErrTooLarge reports a chain with more states than it was allowed.
var ErrTooLarge = errors.New("the controller reaches too many pairs of a state and an I-state to solve for")

// reached numbers only the states that a policy can reach, in the order in which they are found.
// A nearly deterministic controller on a large model reaches very few of all that there are.
type reached struct {
	// situationOf and rowOf are by state.
	situationOf, rowOf []int32
	// numbers has a block for each situation that is reached, with one more than the state's number for each I-state, or 0.
	numbers [][]int32
	// blockOf is by situation: one more than the place of its block, or 0.
	blockOf []int32
}

// NewReached returns the chain of a policy's possible choices, on the states that those can reach, if they are at most so many.
// It must be loaded only with parameters that allow no other choices.
func NewReached(m *models.POMDP, policy *models.Policy, most int, parallel estimators.Parallel) (*Chain, error) {
	c, err := explore(m, policy, most)
	if err != nil {
		return nil, err
	}
	c.controller.allocate()
	c.allocate(len(c.reached.rowOf))
	c.Matrix = newSparse(c, parallel)
	return c, nil
}

// MeasureReached returns how many states [NewReached] would give a chain, and about how many entries P would have.
func MeasureReached(m *models.POMDP, policy *models.Policy, most int) (states, entries int, err error) {
	c, err := explore(m, policy, most)
	if err != nil {
		return 0, 0, err
	}
	return len(c.reached.rowOf), c.entryBound(len(c.reached.rowOf)), nil
}

func explore(m *models.POMDP, policy *models.Policy, most int) (*Chain, error) {
	targets := float64(m.Actions())
	for _, agent := range policy.Controllers {
		targets *= float64(agent.Next.IStates())
	}
	const mostTargets = 1 << 26
	if targets > mostTargets {
		return nil, ErrTooLarge
	}
	c := &Chain{submodel: newSubmodel(m), controller: newLazyController(m, policy), reached: &reached{}}
	r := c.reached
	r.blockOf = make([]int32, c.situations())
	for _, start := range c.starts {
		c.find(int(start.situation), 0)
	}
	const numbersPerState = 100 // They take about as much memory as a solve does for one.
	for state := 0; state < len(r.rowOf); state++ {
		if len(r.rowOf)+len(r.numbers)*c.istates/numbersPerState > min(most, math.MaxInt32/2) || len(c.factors) > math.MaxInt32/2 {
			return nil, ErrTooLarge
		}
		from, to := c.responsesOf(state)
		for i := from; i < to; i++ {
			action, h := c.split(c.bySensor.target[i])
			next, _ := c.moves(c.reachedIn(state), action)
			for _, arrival := range next {
				c.find(c.situationAfter(action, arrival), h)
			}
		}
	}
	r.situationOf, r.rowOf = slices.Clip(r.situationOf), slices.Clip(r.rowOf)
	return c, nil
}

// find gives a situation and an I-state a number, if they have none.
func (c *Chain) find(situation, g int) {
	r := c.reached
	if r.blockOf[situation] == 0 {
		r.numbers = append(r.numbers, make([]int32, c.istates))
		r.blockOf[situation] = int32(len(r.numbers))
	}
	if block := r.numbers[r.blockOf[situation]-1]; block[g] == 0 {
		r.situationOf = append(r.situationOf, int32(situation))
		r.rowOf = append(r.rowOf, int32(c.listSensorRow(int(c.sensor[situation]), g)))
		block[g] = int32(len(r.rowOf))
	}
}

// differentiateReached is Differentiate, one response at a time.
func (c *Chain) differentiateReached(occupancy []float64, rewardWeight, valueWeight float64, values []float64) {
	for state, mass := range occupancy {
		if mass == 0 {
			continue
		}
		from, to := c.responsesOf(state)
		reached := c.reachedIn(state)
		for i := from; i < to; i++ {
			action, h := c.split(c.bySensor.target[i])
			worth := rewardWeight * c.reward[reached*c.actions+action]
			next, probability := c.moves(reached, action)
			for k, arrival := range next {
				worth += float64(valueWeight * probability[k] * values[c.number(c.situationAfter(action, arrival), h)])
			}
			c.bySensor.slope[i] += float64(mass * worth)
		}
	}
}
