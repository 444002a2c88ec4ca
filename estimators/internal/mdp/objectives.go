package mdp

import (
	"math"
	"slices"
)

func solveDiscounted(p Process, discount float64, guess []int32, effort *effort) *Solution {
	it := newIteration(newGraph(p, effort), discount, guess)
	isExact := it.run()
	if !isExact {
		it.raise(it.values, it.mostAdvantage()/(1-discount)) // MacQueen's bound
	}
	return it.solution(isExact)
}

// solveTotal starts from a policy that is sure to end. A change that gains can
// then close a loop only if the loop itself gains, so waiting for free is never chosen.
func solveTotal(p Process, guess []int32, effort *effort) *Solution {
	it := newIteration(newGraph(p, effort), 1, guess)
	it.closeRisks(it.policy)
	it.loops = findLoops(it.graph, func(c Choice) bool { return c.Reward == 0 })
	isExact := it.run()
	if !isExact && it.mostAdvantage() > 0 {
		it.raise(it.values, math.Inf(1))
	}
	return it.solution(isExact)
}

// raise adds to the value of every state that has a choice.
func (it *iteration) raise(values []float64, by float64) {
	for state := range values {
		if it.Choices(state) > 0 && !math.IsInf(values[state], -1) {
			values[state] += by
		}
	}
}

// solveAverage works in two parts, since a policy spends all but a finite time in one loop.
// It finds the best average within each loop, and then the best loop to settle in.
func solveAverage(p Process, guess []int32, effort *effort) *Solution {
	loops := findLoops(newGraph(p, effort), func(Choice) bool { return true })
	within := newIteration(loops.inside, 1, guess)
	within.loops, within.gains = loops, make([]float64, p.States())
	s := &settling{Process: p, gains: within.gains, inLoop: make([]bool, p.States())}
	for _, state := range slices.Concat(loops.members...) {
		s.inLoop[state] = true
		for w := range within.open(state) {
			if !within.isOpen(way{state, within.policy[state]}) {
				within.policy[state] = w.choice
			}
		}
	}
	isExact := within.run()
	if !isExact {
		within.raise(within.gains, within.mostAdvantage())
	}

	whole := solveTotal(s, s.settlingAtOnce(within.policy), effort)
	whole.Values, whole.Policy = whole.Values[:p.States()], whole.Policy[:p.States()]
	for _, members := range loops.members {
		settles := func(state int32) bool { return int(whole.Policy[state]) == p.Choices(int(state)) }
		if slices.ContainsFunc(members, settles) {
			for _, state := range members {
				whole.Policy[state] = within.policy[state]
			}
		}
	}
	if !whole.Exact { // No mixture of the loops is better than the best of them.
		whole.Values = slices.Repeat([]float64{slices.Max(within.gains)}, p.States())
	}
	whole.Exact = whole.Exact && isExact
	return whole
}

// A settling is a process in which nothing pays but a new last choice of each state in a loop.
// That pays the loop's average, and leads to a new last state, which is an end.
type settling struct {
	Process
	gains  []float64
	inLoop []bool
}

func (s *settling) States() int { return len(s.inLoop) + 1 }

func (s *settling) Choices(state int) int {
	switch {
	case state == len(s.inLoop):
		return 0
	case s.inLoop[state]:
		return s.Process.Choices(state) + 1
	default:
		return s.Process.Choices(state)
	}
}

func (s *settling) Choice(state, choice int) Choice {
	if choice == s.Process.Choices(state) {
		return Choice{s.gains[state], []int32{int32(len(s.inLoop))}, []float64{1}}
	}
	c := s.Process.Choice(state, choice)
	c.Reward = 0
	return c
}

func (s *settling) IsInstant(int) bool { return false }

// settlingAtOnce returns a policy that is the given one until it comes to a loop.
func (s *settling) settlingAtOnce(policy []int32) []int32 {
	policy = slices.Clone(policy)
	for state, inLoop := range s.inLoop {
		if inLoop {
			policy[state] = int32(s.Process.Choices(state))
		}
	}
	return policy
}
