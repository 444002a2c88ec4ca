package chain

import (
	"slices"

	"github.com/istate/istate/estimators"
)

// sparse forms P, by rows. That is cheaper than [blocked] where the I-states
// mix little, as when there is only one, and it allows an incomplete factorisation.
type sparse struct {
	*Chain
	parallel estimators.Parallel

	rowMatrix
	factorable bool
}

func newSparse(c *Chain, parallel estimators.Parallel) *sparse {
	size := len(c.Start)
	s := &sparse{Chain: c, parallel: parallel}
	s.rowMatrix = rowMatrix{first: make([]int, 1, size+1), diagonal: make([]int, size), dense: make([]float64, size)}
	var row []int32
	listed := make([]bool, size)
	add := func(next int, _ float64) {
		if !listed[next] {
			listed[next] = true
			row = append(row, int32(next))
		}
	}
	listRow := func(state int) {
		row = row[:0]
		add(state, 0)
		c.successors(state, add)
		for _, next := range row {
			listed[next] = false
		}
	}
	// Counting first spares the copies that a growing slice would leave behind.
	for state := range size {
		listRow(state)
		s.first = append(s.first, s.first[state]+len(row))
	}
	s.column, s.value = make([]int32, s.first[size]), make([]float64, s.first[size])
	for state := range size {
		listRow(state)
		slices.Sort(row)
		s.diagonal[state] = s.first[state] + slices.Index(row, int32(state))
		copy(s.column[s.first[state]:], row)
	}
	s.factorable = s.worthFactoring()
	return s
}

// worthFactoring reports whether ILU(0) costs less than the products that it saves. On dense rows it is cubic.
func (s *sparse) worthFactoring() bool {
	const products, cheap = 100, 100_000_000
	work := 0
	for state, diagonal := range s.diagonal {
		for _, earlier := range s.column[s.first[state]:diagonal] {
			work += s.first[earlier+1] - s.diagonal[earlier]
		}
	}
	return work <= max(cheap, products*len(s.column))
}

func (s *sparse) load() {
	dense := s.dense
	add := func(next int, probability float64) { dense[next] += probability }
	for state := range s.diagonal {
		s.successors(state, add)
		s.takeRow(state)
	}
}

func (s *sparse) Backward(to, values []float64) {
	const part = 4 * parallelRows
	if len(to) <= part {
		s.backward(to, values, 0, len(to))
		return
	}
	s.parallel.Run((len(to)+part-1)/part, func(i int) { s.backward(to, values, i*part, min((i+1)*part, len(to))) })
}

func (s *sparse) backward(to, values []float64, from, end int) {
	for state := from; state < end; state++ {
		to[state] = s.gather(s.value, s.first[state], s.first[state+1], values)
	}
}

func (s *sparse) Forward(to, mass []float64) {
	clear(to)
	for state, m := range mass {
		s.scatter(s.value, s.first[state], s.first[state+1], m, to)
	}
}
