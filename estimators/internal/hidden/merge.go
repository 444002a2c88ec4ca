package hidden

import (
	"cmp"
	"slices"
)

// A pair is two states, and the log-likelihood that making them one would lose.
type pair struct {
	first, second int
	loss          float64
}

// A state is dropped if its count is under unused, and two are merged if they lose no more than harmless.
const unused, harmless = 0.5, 1

// merge returns a model in which some pairs of states have become one: all that make no difference to
// about so many held-out steps, and as many more as it takes to leave at most so many states.
func (f fitter) merge(m *Model, steps, mostStates int) *Model {
	merged, states := make([]int, m.states), m.states
	for state := range merged {
		merged[state] = state
	}
	isTaken := make([]bool, m.states)
	usage := m.usage()
	busiest := slices.Index(usage, slices.Max(usage))
	for state, count := range usage {
		if count < unused && state != busiest {
			isTaken[state] = true
			merged[state] = busiest
			states--
		}
	}
	for _, p := range f.pairs(m, steps) {
		if p.loss > harmless && states <= mostStates {
			break
		}
		if !isTaken[p.first] && !isTaken[p.second] { // A loss holds only while both are as they were.
			isTaken[p.first], isTaken[p.second] = true, true
			merged[p.second] = p.first
			states--
		}
	}
	numbers, count := make([]int, m.states), 0
	for state, into := range merged {
		if into == state {
			numbers[state] = count
			count++
		}
	}
	for state := range merged {
		numbers[state] = numbers[merged[merged[state]]] // The busiest may have been merged in its turn.
	}
	smaller := m.renumbered(numbers, states)
	f.maximise(smaller)
	return smaller
}

// renumbered adds up the counts of the states that get the same number.
func (m *Model) renumbered(numbers []int, states int) *Model {
	to := newModel(m.corpus, states)
	addRow := func(toTable, fromTable []float64, toRow, fromRow int) {
		sums := to.row(toTable, toRow)
		for state, count := range m.row(fromTable, fromRow) {
			sums[numbers[state]] += count
		}
	}
	for o := range m.corpus.payoffs {
		for state, number := range numbers {
			addRow(to.counts.moves, m.counts.moves, o*states+number, o*m.states+state)
		}
		addRow(to.counts.rewards, m.counts.rewards, o, o)
	}
	for y := range m.corpus.seen {
		addRow(to.counts.emissions, m.counts.emissions, y, y)
		addRow(to.counts.starts, m.counts.starts, y, y)
	}
	return to
}

// pairs returns every pair of states, from the least loss to the most. The loss is that of Petrov and
// others (2006): the sum, over the steps, of what is lost if the two cannot be told apart at that step alone.
func (f fitter) pairs(m *Model, steps int) (pairs []pair) {
	w := newWeigher(m)
	for x := range f.corpus.held.sample(steps, f.random) {
		f.trellis.forward(m, x, m.forwardThreshold())
		f.trellis.work += w.weigh(x, f.trellis)
	}
	for second := range m.states {
		for first := range second {
			kept := w.kept[first*m.states+second].log() + w.kept[second*m.states+first].log()
			pairs = append(pairs, pair{first, second, -kept})
		}
	}
	slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(a.loss, b.loss) })
	return pairs
}
