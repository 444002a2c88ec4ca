package mdp

import (
	"math"
	"slices"

	"github.com/istate/istate/estimators"
)

// An induction goes back from the last step of a horizon.
type induction struct {
	Solution
	process  Process
	discount float64
	effort   *effort
	// leaks is set once a choice has been seen to lead to an end.
	leaks bool
}

func induce(p Process, objective estimators.Objective, keepRules bool, effort *effort) *Solution {
	in := &induction{process: p, discount: objective.Discount, effort: effort, leaks: leadsToAnEnd(p)}
	in.Values, in.later = make([]float64, p.States()), make([]float64, p.States())
	in.Policy, in.Exact = make([]int32, p.States()), true
	for left := objective.Steps() - 1; left >= 0; left-- {
		low, high := in.stepBack()
		if keepRules {
			in.Rules = append(in.Rules, slices.Clone(in.Policy))
		}
		// No later step can add more than this one did, times the discount. If all the states gain alike, that is just what it adds.
		const alike = 1e-13
		isSteady := !keepRules && high-low <= alike*math.Abs(high)
		if left > 0 && (isSteady || effort.isOver()) {
			in.raise(in.Values, estimators.Finite(left, in.discount).OfConstant(in.discount*high))
			in.raise(in.later, estimators.Finite(left, in.discount).OfConstant(high))
			in.Rules, in.Exact = nil, isSteady
			break
		}
	}
	slices.Reverse(in.Rules)
	return &in.Solution
}

func leadsToAnEnd(p Process) bool {
	isEnd := func(state int32) bool { return p.Choices(int(state)) == 0 }
	for state := range p.States() {
		for choice := range p.Choices(state) {
			if slices.ContainsFunc(p.Choice(state, choice).Next, isEnd) {
				return true
			}
		}
	}
	return false
}

// stepBack adds a step to the horizon. It returns the least and the most that a value rose by.
func (in *induction) stepBack() (low, high float64) {
	in.Values, in.later = in.later, in.Values
	low, high = math.Inf(1), math.Inf(-1)
	if in.leaks {
		low, high = 0, 0
	}
	for state := range in.Values {
		if in.process.Choices(state) > 0 && !in.process.IsInstant(state) {
			in.choose(state, in.discount, in.later)
			rise := in.Values[state] - in.later[state]
			low, high = min(low, rise), max(high, rise)
		}
	}
	for state := range in.Values {
		if in.process.IsInstant(state) {
			in.choose(state, 1, in.Values)
		}
	}
	if low > high { // Every state is an end.
		return 0, 0
	}
	return low, high
}

// choose gives a state its best choice. Of equals it keeps the one that it has, so that the rules change only where that pays.
func (in *induction) choose(state int, discount float64, later []float64) {
	best, kept := math.Inf(-1), int(in.Policy[state])
	for choice := range in.process.Choices(state) {
		c := in.effort.visit(in.process, state, choice)
		value := c.Reward + float64(discount*c.Expected(later))
		if value > best || value == best && choice == kept {
			best, in.Policy[state] = value, int32(choice)
		}
	}
	in.Values[state] = best
}

// raise adds to the value of every state but the ends.
func (in *induction) raise(values []float64, by float64) {
	for state := range values {
		if in.process.Choices(state) > 0 {
			values[state] += by
		}
	}
}
