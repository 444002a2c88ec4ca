package models

import "slices"

// AlwaysEnds reports whether every policy that may take any action ends, from
// the start, in states where nothing is ever paid. Its average reward is then 0.
func (m *POMDP) AlwaysEnds() bool {
	// The predecessors of state j are from[first[j]:first[j+1]].
	first, from := make([]int32, m.States()+2), make([]int32, m.Entries())
	for _, j := range m.moves.column {
		first[j+2]++
	}
	for j := 2; j < len(first); j++ {
		first[j] += first[j-1]
	}
	pays := make([]bool, m.States())
	for state := range pays {
		for action := range m.Actions() {
			next, _, reward := m.Moves(state, action)
			pays[state] = pays[state] || slices.ContainsFunc(reward, func(r float64) bool { return r != 0 })
			for _, j := range next {
				from[first[j+1]] = int32(state)
				first[j+1]++
			}
		}
	}
	// spreadBack marks the states that can get to a marked one.
	spreadBack := func(marked []bool) {
		var stack []int32
		for state, is := range marked {
			if is {
				stack = append(stack, int32(state))
			}
		}
		for len(stack) > 0 {
			j := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			for _, i := range from[first[j]:first[j+1]] {
				if !marked[i] {
					marked[i] = true
					stack = append(stack, i)
				}
			}
		}
	}
	spreadBack(pays)
	ends := make([]bool, len(pays))
	for state := range ends {
		ends[state] = !pays[state]
	}
	spreadBack(ends)
	for state, reachable := range m.Reachable() {
		if reachable && !ends[state] {
			return false
		}
	}
	return true
}
