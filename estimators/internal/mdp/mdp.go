// Package mdp solves a model for an agent that sees the state, which no other can beat.
package mdp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

// maxWork is the most transitions that value iteration visits. The bound holds wherever it stops.
const maxWork = 1_000_000_000

// Q returns an upper bound on the optimal return after each action in each state, at state*actions + action.
// For a total it is +Inf if none is found, as when some way of acting earns for ever.
func Q(ctx context.Context, m *models.POMDP, objective estimators.Objective) ([]float64, error) {
	switch {
	case objective.Horizon > 0:
		return finiteQ(ctx, m, objective)
	case objective.Total:
		return totalQ(ctx, m)
	default:
		return discountedQ(ctx, m, objective.Discount)
	}
}

func discountedQ(ctx context.Context, m *models.POMDP, discount float64) ([]float64, error) {
	const settled = 1e-10
	v := newIteration(m, discount, 0)
	const fewSweeps = 200
	if maxWork/v.sweepWork() < fewSweeps {
		v.hasten(ctx, settled*v.scale)
	}
	high, err := v.run(ctx, func(low, high float64) bool { return high-low <= settled*v.scale })
	for i := range v.q {
		v.q[i] += discount * high / (1 - discount) // MacQueen's bound.
	}
	return v.q, err
}

// Gain returns an upper bound on the best average reward from any reachable state.
func Gain(ctx context.Context, m *models.POMDP) (float64, error) {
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

// An iteration is value iteration on the reachable states. Laziness is a chance
// of standing still, which changes no gain and breaks any period.
type iteration struct {
	model              *models.POMDP
	discount, laziness float64
	states             []int
	q, reward          []float64
	values             []float64
	scale              float64
	work               int
}

func newIteration(m *models.POMDP, discount, laziness float64) *iteration {
	size := m.States() * m.Actions()
	v := &iteration{model: m, discount: discount, laziness: laziness, q: make([]float64, size), reward: make([]float64, size), values: make([]float64, m.States())}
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

func (v *iteration) sweepWork() int { return v.model.Entries() + 10*len(v.q) }

// backUp sets a state's row of q from the values, and returns its highest.
func (v *iteration) backUp(state int) float64 {
	q, highest := v.q[state*v.model.Actions():][:v.model.Actions()], math.Inf(-1)
	for action := range q {
		to, probability, _ := v.model.Moves(state, action)
		future := 0.0
		for i, j := range to {
			future += float64(probability[i] * v.values[j])
		}
		q[action] = v.reward[state*len(q)+action] + float64(v.discount*(future+float64(v.laziness*(v.values[state]-future))))
		if q[action] > highest {
			highest = q[action]
		}
	}
	return highest
}

// hasten gives run a better start, by sweeps that use each new value at once and go each way in turn. Those give no bound, but carry values much further.
func (v *iteration) hasten(ctx context.Context, settled float64) {
	for change := math.Inf(1); change > settled && v.work < maxWork && ctx.Err() == nil; v.work += v.sweepWork() {
		change = 0
		slices.Reverse(v.states)
		for _, state := range v.states {
			value := v.backUp(state)
			change = max(change, math.Abs(value-v.values[state]))
			v.values[state] = value
		}
	}
}

// run sweeps until done is content with the least and the most that a value changed by, and returns the most.
func (v *iteration) run(ctx context.Context, done func(low, high float64) bool) (high float64, err error) {
	next := make([]float64, len(v.values))
	for ; ctx.Err() == nil; v.work += v.sweepWork() {
		low := math.Inf(1)
		high = math.Inf(-1)
		for _, state := range v.states {
			next[state] = v.backUp(state)
			low, high = min(low, next[state]-v.values[state]), max(high, next[state]-v.values[state])
		}
		v.values, next = next, v.values
		if done(low, high) || v.work > maxWork {
			break
		}
	}
	return high, context.Cause(ctx)
}
