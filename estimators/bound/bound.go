// Package bound gives values that no policy can pass, by letting the agent see the state.
package bound

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

// maxWork is the most transitions that value iteration visits. The bound holds wherever it stops.
const maxWork = 1e9

// Q returns an upper bound on the optimal discounted value of each action in
// each state, at state*actions + action, for an agent that sees the state.
func Q(ctx context.Context, m *models.POMDP, discount float64) ([]float64, error) {
	v := newIteration(m, discount, 0)
	high, err := v.run(ctx, func(low, high float64) bool { return high-low <= 1e-10*v.scale })
	for i := range v.q {
		v.q[i] += discount * high / (1 - discount) // MacQueen's bound.
	}
	return v.q, err
}

// Upper returns a value that no policy can pass. For a return it is the QMDP bound, whose agent sees
// the state from its second action on. For the average reward it is the best gain from any reachable state.
// For a total it is +Inf if none is found, as when some way of acting earns for ever.
func Upper(ctx context.Context, m *models.POMDP, objective estimators.Objective) (float64, error) {
	if err := objective.Check(); err != nil {
		return 0, err
	}
	var q []float64
	var err error
	switch {
	case !objective.Discounted:
		return bestGain(ctx, m)
	case objective.Horizon > 0:
		q, err = finiteQ(ctx, m, objective)
	case objective.Total:
		q, err = totalQ(ctx, m)
	default:
		q, err = Q(ctx, m, objective.Discount)
	}
	return bestFirstAction(m, q), err
}

func bestGain(ctx context.Context, m *models.POMDP) (float64, error) {
	v := newIteration(m, 1, 0.25)
	previous, steady := math.Inf(1), 0
	// With several gains the bounds never meet, and the upper one just stops moving.
	return v.run(ctx, func(low, high float64) bool {
		steady++
		if previous-high > 1e-13*v.scale {
			steady = 0
		}
		previous = high
		return high-low <= 1e-11*v.scale || steady > len(v.states)+100
	})
}

// finiteQ is Q for a horizon. If the work runs out, no later sweep could have added more than the last did, times the discount.
func finiteQ(ctx context.Context, m *models.POMDP, objective estimators.Objective) ([]float64, error) {
	v, left := newIteration(m, objective.Discount, 0), objective.Horizon
	high, err := v.run(ctx, func(_, _ float64) bool {
		left--
		return left == 0
	})
	if left > 0 {
		floats.AddConst(estimators.Finite(left, objective.Discount).OfConstant(objective.Discount*high), v.q)
	}
	return v.q, err
}

// totalQ is Q for a total. Values that a sweep does not raise bound those of every policy that ends.
func totalQ(ctx context.Context, m *models.POMDP) ([]float64, error) {
	const mostSweeps = 1 << 20 // Values need not settle: they fall for ever where there is no way to end.
	v, sweeps := newIteration(m, 1, 0), 0
	high, err := v.run(ctx, func(low, high float64) bool {
		sweeps++
		return high <= 0 && low >= -1e-12*v.scale || sweeps == mostSweeps
	})
	if high > 0 {
		floats.AddConst(math.Inf(1), v.q)
	}
	return v.q, err
}

// bestFirstAction returns the value at the start. The first action may depend on the first observation, so on no more than the first sensor.
func bestFirstAction(m *models.POMDP, q []float64) (total float64) {
	bySensor := make([][]float64, m.Sensors())
	for state, p := range m.Start() {
		if p == 0 {
			continue
		}
		values := &bySensor[m.FirstSensor(state)]
		if *values == nil {
			*values = make([]float64, m.Actions())
		}
		for action := range *values {
			(*values)[action] += float64(p * q[state*m.Actions()+action])
		}
	}
	for _, values := range bySensor {
		if values != nil {
			total += slices.Max(values)
		}
	}
	return total
}

// An iteration is value iteration on the reachable states. Laziness is a chance
// of standing still, which changes no gain and breaks any period.
type iteration struct {
	model              *models.POMDP
	discount, laziness float64
	states             []int
	q, reward          []float64
	scale              float64
}

func newIteration(m *models.POMDP, discount, laziness float64) *iteration {
	size := m.States() * m.Actions()
	v := &iteration{model: m, discount: discount, laziness: laziness, q: make([]float64, size), reward: make([]float64, size)}
	for state, reachable := range m.Reachable() {
		if reachable {
			v.states = append(v.states, state)
			for action := range m.Actions() {
				v.reward[state*m.Actions()+action] = m.Reward(state, action)
			}
		}
	}
	v.scale = max(slices.Max(v.reward), -slices.Min(v.reward))
	if r := m.RewardRange(); r.Worst != 0 { // A penalty that is seldom paid must not loosen the bound.
		v.scale = r.Size()
	}
	return v
}

// run sweeps until done is content with the least and the most that a value changed by, and returns the most.
func (v *iteration) run(ctx context.Context, done func(low, high float64) bool) (high float64, err error) {
	m := v.model
	values, next := make([]float64, m.States()), make([]float64, m.States())
	for work := 0; ctx.Err() == nil; work += m.Entries() + 10*len(v.q) {
		low := math.Inf(1)
		high = math.Inf(-1)
		for _, state := range v.states {
			q := v.q[state*m.Actions():][:m.Actions()]
			for action := range q {
				to, probability, _ := m.Moves(state, action)
				future := 0.0
				for i, j := range to {
					future += float64(probability[i] * values[j])
				}
				q[action] = v.reward[state*len(q)+action] + float64(v.discount*(future+float64(v.laziness*(values[state]-future))))
			}
			next[state] = slices.Max(q)
			low, high = min(low, next[state]-values[state]), max(high, next[state]-values[state])
		}
		values, next = next, values
		if done(low, high) || work > maxWork {
			break
		}
	}
	return high, context.Cause(ctx)
}
