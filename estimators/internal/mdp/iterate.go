package mdp

import (
	"math"
	"slices"
)

// An iteration is Howard's policy iteration: it evaluates a policy, and then lets each state choose better.
type iteration struct {
	*graph
	// discount is 1 for a total or an average.
	discount float64
	policy   []int32
	// values is by state. For an average it holds the relative values, and gains the average itself. Otherwise gains is nil.
	values, gains []float64
	// loops are those within which the best value, or gain, can be had from everywhere.
	loops loops
	// isAccurate is set if the last evaluation solved all its equations.
	isAccurate bool
}

// newIteration starts from a guess or, where there is none, from the choices that pay the most at once.
func newIteration(g *graph, discount float64, guess []int32) *iteration {
	it := &iteration{graph: g, discount: discount, policy: make([]int32, g.States()), values: make([]float64, g.States())}
	copy(it.policy, guess)
	for state := len(guess); state < g.States(); state++ {
		best := math.Inf(-1)
		for w, c := range g.open(int32(state)) {
			if c.Reward > best {
				best, it.policy[state] = c.Reward, w.choice
			}
		}
	}
	return it
}

func (it *iteration) solution(isExact bool) *Solution {
	return &Solution{Values: it.values, Policy: it.policy, Exact: isExact}
}

// run iterates until nothing is gained, and reports whether the policy is then known to be the best.
func (it *iteration) run() (isExact bool) {
	it.evaluate()
	for !it.effort.isOver() {
		policy, values, gains := slices.Clone(it.policy), slices.Clone(it.values), slices.Clone(it.gains)
		if !it.improve() {
			return it.isAccurate
		}
		it.evaluate()
		if it.undoEndless(policy, values) {
			it.evaluate()
		}
		if !anyExceeds(it.values, values) && !anyExceeds(it.gains, gains) { // The changes came of rounding.
			return it.isAccurate
		}
	}
	return false
}

// improve changes the policy for the better, and reports whether it could.
func (it *iteration) improve() (changed bool) {
	worth := it.values
	if it.gains != nil {
		worth = it.gains
	}
	if it.loops.level(it.policy, worth) {
		return true
	}
	// A sweep carries good news far in its own direction, so a few in each save many evaluations.
	const mostSweeps = 8
	for sweep := 0; sweep < mostSweeps && it.effort.ctx.Err() == nil; sweep++ {
		if !it.sweep(sweep%2 == 0) {
			break
		}
		changed = true
	}
	return changed
}

// sweep gives each state in turn its best choice, and the value of that. It reports whether any choice changed.
func (it *iteration) sweep(backward bool) (changed bool) {
	for i := range int32(len(it.policy)) {
		state := i
		if backward {
			state = int32(len(it.policy)) - 1 - i
		}
		if math.IsInf(it.values[state], 0) {
			continue
		}
		best, most := it.policy[state], 0.0
		for w, c := range it.open(state) {
			if rise := it.compare(state, c).rise(); rise > most {
				best, most = w.choice, rise
			}
		}
		changed = changed || best != it.policy[state]
		it.policy[state] = best
		if !math.IsInf(most, 1) { // Evaluating will tell.
			it.values[state] += most
		}
	}
	return changed
}

// A comparison sets a choice against a state's present value.
type comparison struct {
	// advantage is what making the choice once would gain, and size is the sum of the magnitudes that it comes from.
	advantage, size float64
	// leaving is the chance of not facing the same choice next, with the discount as a chance of stopping.
	leaving float64
}

// compare works in differences. A choice that nearly always stays put is then judged as finely as any other.
func (it *iteration) compare(state int32, c Choice) comparison {
	own, discount, reward := it.values[state], it.discount, c.Reward
	if it.IsInstant(int(state)) {
		discount = 1
	} else if it.gains != nil {
		reward -= it.gains[state]
	}
	var change, size, leaving float64
	for i, next := range c.Next {
		if next != state {
			change += float64(c.Chances[i] * (it.values[next] - own))
			size += float64(c.Chances[i] * math.Abs(it.values[next]))
			leaving += c.Chances[i]
		}
	}
	lost := float64((1 - discount) * own)
	return comparison{
		advantage: reward - lost + float64(discount*change),
		size:      math.Abs(c.Reward) + math.Abs(lost) + size,
		leaving:   1 - discount + float64(discount*leaving),
	}
}

// rise returns what the value would gain by always making the choice, or 0 if that is no more than rounding.
func (c comparison) rise() float64 {
	const rounding = 2e-14
	if c.advantage > rounding*c.size || math.IsInf(c.advantage, 1) {
		return c.advantage / c.leaving
	}
	return 0
}

// undoEndless gives their earlier choices back to the states that rounding has led into a loop that gains nothing.
func (it *iteration) undoEndless(policy []int32, values []float64) (undone bool) {
	for state, value := range it.values {
		if math.IsInf(value, -1) && !math.IsInf(values[state], -1) {
			it.policy[state], undone = policy[state], true
		}
	}
	return undone
}

// mostAdvantage returns the most that any choice would gain on the values. A policy cannot gain more than that in a step.
func (it *iteration) mostAdvantage() (most float64) {
	var timed, instant float64
	for state := range int32(len(it.policy)) {
		for _, c := range it.open(state) {
			if advantage := it.compare(state, c).advantage; it.IsInstant(int(state)) {
				instant = max(instant, advantage)
			} else {
				timed = max(timed, advantage)
			}
		}
	}
	if instant > 0 { // There may be any number of those in a step.
		return math.Inf(1)
	}
	return timed
}

// exceeds reports whether a is above b by more than the error of an evaluation.
func exceeds(a, b float64) bool {
	const accuracy = 1e-12
	return a > b && (math.IsInf(b, -1) || a-b > accuracy*math.Abs(b))
}

func anyExceeds(values, others []float64) bool {
	for i, value := range values {
		if exceeds(value, others[i]) {
			return true
		}
	}
	return false
}
