package models

import "slices"

// Ended reports, for each state, whether no allowed action can ever be paid from there on. That is
// so in an absorbing state that pays nothing, and in a closed set of such states. The slice must
// not be changed.
func (m *POMDP) Ended() []bool { return m.ending().ended }

// CanEnd reports, for each state, whether some actions can lead from there to one that has
// [POMDP.Ended]. The slice must not be changed.
func (m *POMDP) CanEnd() []bool { return m.ending().canEnd }

// AlwaysEnds reports whether every policy that may take any allowed action ends, from
// the start, in states where nothing is ever paid. Its average reward is then 0.
func (m *POMDP) AlwaysEnds() bool {
	canEnd := m.CanEnd()
	always := true
	m.EachLegalArrival(func(state, _ int) { always = always && canEnd[state] })
	return always
}

type ending struct{ ended, canEnd []bool }

func findEnding(m *POMDP) ending {
	canPay := make([]bool, m.States())
	for state := range canPay {
		for action := range m.Actions() {
			_, _, rewards := m.Moves(state, action)
			pays := slices.ContainsFunc(rewards, func(r float64) bool { return r != 0 })
			canPay[state] = canPay[state] || pays && m.Allows(state, action)
		}
	}
	before := predecessorsOf(m)
	before.spread(canPay)
	e := ending{ended: make([]bool, len(canPay))}
	for state := range e.ended {
		e.ended[state] = !canPay[state]
	}
	e.canEnd = slices.Clone(e.ended)
	before.spread(e.canEnd)
	return e
}

// predecessors lists the states that can move to each by an allowed action.
// Those of state j are from[first[j]:first[j+1]].
type predecessors struct{ first, from []int32 }

func predecessorsOf(m *POMDP) predecessors {
	p := predecessors{first: make([]int32, m.States()+2), from: make([]int32, m.Entries())}
	eachMove := func(visit func(state, next int32)) {
		for row := range m.States() * m.Actions() {
			next, _ := m.moves.row(row)
			for i := 0; i < len(next) && (m.forbidden == nil || !m.forbidden[row]); i++ {
				visit(int32(row/m.Actions()), next[i])
			}
		}
	}
	eachMove(func(_, j int32) { p.first[j+2]++ })
	for j := 2; j < len(p.first); j++ {
		p.first[j] += p.first[j-1]
	}
	eachMove(func(state, j int32) {
		p.from[p.first[j+1]] = state
		p.first[j+1]++
	})
	return p
}

// spread marks the states that can get to a marked one.
func (p predecessors) spread(marked []bool) {
	var stack []int32
	for state, is := range marked {
		if is {
			stack = append(stack, int32(state))
		}
	}
	for len(stack) > 0 {
		j := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for _, i := range p.from[p.first[j]:p.first[j+1]] {
			if !marked[i] {
				marked[i] = true
				stack = append(stack, i)
			}
		}
	}
}
