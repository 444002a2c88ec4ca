package mdp

import (
	"math"
	"slices"

	"github.com/istate/istate/estimators/internal/rewards"
)

// evaluate finds the policy's values, one component of its chain at a time. Most components are
// single states, and a state whose value is huge does not blur those that it cannot be reached from.
func (it *iteration) evaluate() {
	it.isAccurate = true
	successors := func(state int32, list []int32) []int32 {
		if !it.acts(state) {
			return list
		}
		return append(list, it.chosen(state).Next...)
	}
	b := &block{effort: it.effort, discount: it.discount, placeOf: slices.Repeat([]int32{-1}, it.States())}
	for _, states := range strongComponents(it.States(), successors) {
		switch {
		case it.effort.ctx.Err() != nil:
			return
		case it.acts(states[0]):
			it.evaluateComponent(b, states)
		case it.gains == nil && it.Choices(int(states[0])) > 0: // All its choices risk never ending.
			it.values[states[0]] = math.Inf(-1)
		}
	}
}

// acts reports whether a state's choice is an open one.
func (it *iteration) acts(state int32) bool {
	return it.first[state+1] > it.first[state] && it.isOpen(way{state, it.policy[state]})
}

func (it *iteration) chosen(state int32) Choice {
	return it.effort.visit(it.Process, int(state), int(it.policy[state]))
}

func (it *iteration) evaluateComponent(b *block, states []int32) {
	b.load(it, states)
	switch {
	case b.isClosed && it.gains != nil:
		gain := b.solveClosed(it.values)
		for _, state := range states {
			it.gains[state] = gain
		}
	case b.isClosed:
		// It never ends. If it gains by that, then going round ever more often before ending is ever better.
		const rounding = 1e-9
		worth := math.Inf(-1)
		if b.solveClosed(it.values) > rounding*rewards.Largest(b.rewards) {
			worth = math.Inf(1)
		}
		for _, state := range states {
			it.values[state] = worth
		}
	case it.gains != nil:
		b.solveOpen(make([]float64, len(states)), it.gains)
		for place, state := range states {
			b.rewards[place] -= float64(b.times[place] * it.gains[state])
		}
		b.solveOpen(b.rewards, it.values)
	default:
		b.solveOpen(b.rewards, it.values)
	}
	it.isAccurate = it.isAccurate && !b.failed
}
