package families

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/internal/samebits"
	"github.com/istate/istate/models"
)

// Optimum returns the most that any policy can earn, to about eight digits. It lists all the
// beliefs that the agent can have, and solves the MDP of those. It panics if they are too many.
func Optimum(m *models.POMDP, objective estimators.Objective) float64 {
	b := &beliefList{model: m, numbers: map[string]int{}}
	starts := b.observe(m.Start(), m.FirstSensor)
	for len(b.options) < len(b.beliefs) {
		b.options = append(b.options, b.optionsAt(b.beliefs[len(b.options)]))
	}
	solve := iteratePolicies
	if objective.Horizon > 0 {
		solve = induceBackward
	}
	return expectation(starts, solve(b.options, objective))
}

// An option is an action at a belief. The chance of its ending the task is that which its branches leave over.
type option struct {
	reward, ending float64
	branches       []branch
}

type branch struct {
	belief int
	chance float64
}

func expectation(branches []branch, values []float64) (sum float64) {
	for _, b := range branches {
		sum += b.chance * values[b.belief]
	}
	return sum
}

type beliefList struct {
	model   *models.POMDP
	beliefs [][]float64
	numbers map[string]int
	// options is by belief, and then by action.
	options [][]option
}

func (b *beliefList) optionsAt(belief []float64) (options []option) {
	m := b.model
	for action := range m.Actions() {
		var o option
		arrived := make([]float64, len(belief))
		for state, mass := range belief {
			o.reward += mass * m.Reward(state, action)
			next, chances, _ := m.Moves(state, action)
			for i, j := range next {
				if m.Ended()[j] {
					o.ending += mass * chances[i]
				} else {
					arrived[j] += mass * chances[i]
				}
			}
		}
		o.branches = b.observe(arrived, func(state int) int { return m.Sensor(action, state) })
		options = append(options, o)
	}
	return options
}

// observe divides some mass among the observations that it gives.
func (b *beliefList) observe(mass []float64, sensorOf func(state int) int) (branches []branch) {
	const never = 1e-100
	for y := range int32(len(b.model.Joint().Observations)) {
		part := make([]float64, len(mass))
		for state := range mass {
			observations, chances := b.model.Readings(sensorOf(state))
			if i := slices.Index(observations, y); i >= 0 {
				part[state] = mass[state] * chances[i]
			}
		}
		if chance := samebits.Sum(part); chance > never {
			floats.Scale(1/chance, part)
			branches = append(branches, branch{b.numberOf(part), chance})
		}
	}
	return branches
}

const tiny = 1e-17

// numberOf takes two beliefs for one if each chance agrees to nine digits, or is tiny in both.
func (b *beliefList) numberOf(belief []float64) int {
	const most = 100_000
	var key []byte
	for _, mass := range belief {
		key = fmt.Appendf(key, "%.8e ", max(mass, tiny))
	}
	if _, known := b.numbers[string(key)]; !known {
		if len(b.beliefs) == most {
			panic("the model has too many beliefs to list")
		}
		b.numbers[string(key)] = len(b.beliefs)
		b.beliefs = append(b.beliefs, belief)
	}
	return b.numbers[string(key)]
}

func induceBackward(options [][]option, objective estimators.Objective) []float64 {
	later := make([]float64, len(options))
	for range objective.Horizon {
		values := slices.Repeat([]float64{math.Inf(-1)}, len(options))
		for belief := range values {
			for _, o := range options[belief] {
				value := o.reward + objective.Discount*expectation(o.branches, later)
				values[belief] = max(values[belief], value)
			}
		}
		later = values
	}
	return later
}
