package linear

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/bits"
	"slices"
)

// ErrCannotEliminate means that an elimination would take too much memory or work, or that a state's chance of being left is too small for a float64.
var ErrCannotEliminate = errors.New("the chain's states cannot be eliminated")

const (
	// maxEntries keeps an elimination's factors to 100 MB.
	maxEntries = 1 << 23
	// maxEliminated bounds the states, since each one's row is searched from end to end, 64 places at a time.
	maxEliminated = 1 << 19
	// leastLeaving keeps a reward over a chance of leaving within the range of numbers.
	leastLeaving = 1e-290
)

// A Subchain is a Markov chain on some of a vector's entries.
type Subchain struct {
	Size   int
	States []int32
	// Moves calls move for each way out of a state. A move to a state that is not listed leaks.
	Moves func(state int32, move func(next int32, chance float64))
	// Discount scales every move, and the rest leaks.
	Discount float64
	// Kept must hold one state of each closed class that does not leak.
	Kept []int32
	// Work, if it is positive, is about the most nanoseconds that eliminating may take.
	Work int
}

// An Elimination is the LU factorisation of I - P by the method of Grassmann, Taksar and Heyman (1985). States are
// taken out of the chain one by one, and what led to each is led on to where it went. Nothing is ever subtracted, so a set of
// states that is left once in 1e20 steps is dealt with as accurately as any other. An iterative solver cannot see that it is left at all.
type Elimination struct {
	// order lists the states as they are taken out, and then the kept ones. Everything else is by place in it.
	order   []int32
	rows    []eliminatedRow
	removed int
	work    int
}

// Work returns about what the elimination took, in nanoseconds.
func (e *Elimination) Work() int { return e.work }

// An eliminatedRow is a state's moves: to each earlier state as that was taken out, and to the later ones.
type eliminatedRow struct {
	earlier moves
	// leaving is the chance of not staying in the state. Later and leak are given that it is left.
	leaving, leak float64
	later         moves
}

type moves struct {
	places  []int32
	chances []float64
}

func (m *moves) add(place int, chance float64) {
	m.places = append(m.places, int32(place))
	m.chances = append(m.chances, chance)
}

func (m *moves) gather(x []float64) (sum float64) {
	for i, chance := range m.chances[:len(m.places)] {
		sum += float64(chance * x[m.places[i]])
	}
	return sum
}

func (m *moves) scatter(x []float64, scale float64) {
	chances := m.chances[:len(m.places)]
	for i, place := range m.places {
		x[place] += float64(chances[i] * scale)
	}
}

// Eliminate takes out all of a chain's states but the kept ones.
func Eliminate(ctx context.Context, chain Subchain) (*Elimination, error) {
	order, err := chain.order(ctx)
	if err != nil {
		return nil, err
	}
	e := &Elimination{order: slices.Concat(order, chain.Kept), removed: len(order)}
	places := slices.Repeat([]int{-1}, chain.Size)
	for place, state := range e.order {
		places[state] = place
	}
	work, entries := newWorkRow(len(e.order)), 0
	for _, state := range e.order {
		leak := 1 - chain.Discount
		chain.Moves(state, func(next int32, chance float64) {
			if places[next] < 0 {
				leak += float64(chance * chain.Discount)
			} else {
				work.add(int32(places[next]), float64(chance*chain.Discount))
			}
		})
		row := e.reduce(work, leak)
		e.rows = append(e.rows, row)
		entries += len(row.earlier.places) + len(row.later.places)
		const perRow, perEntry = 600, 40 // with the ordering
		e.work += perRow + perEntry*(len(row.earlier.places)+len(row.later.places)) + len(work.used)
		switch {
		case ctx.Err() != nil:
			return nil, context.Cause(ctx)
		case entries > maxEntries, !(row.leaving > leastLeaving):
			return nil, ErrCannotEliminate
		}
	}
	return e, nil
}

// order returns the states that are not kept, in a good order to take them out in.
func (c Subchain) order(ctx context.Context) ([]int32, error) {
	if len(c.States) > maxEliminated {
		return nil, ErrCannotEliminate
	}
	goes := make([]bool, c.Size)
	for _, state := range c.States {
		goes[state] = true
	}
	for _, state := range c.Kept {
		goes[state] = false
	}
	states := slices.DeleteFunc(slices.Clone(c.States), func(state int32) bool { return !goes[state] })
	const few = 12 // so that no order makes many entries
	if len(states) <= few {
		return states, nil
	}

	neighbours, entries := make([][]int32, c.Size), 0
	var successors []int32
	for _, state := range states {
		successors = successors[:0]
		c.Moves(state, func(next int32, chance float64) {
			if goes[next] && next != state && chance > 0 {
				successors = append(successors, next)
			}
		})
		for _, next := range distinct(successors) {
			neighbours[state] = append(neighbours[state], next)
			neighbours[next] = append(neighbours[next], state)
			entries++
		}
		if entries > maxEntries || ctx.Err() != nil {
			return nil, cmp.Or(context.Cause(ctx), ErrCannotEliminate)
		}
	}
	for _, state := range states {
		neighbours[state] = distinct(neighbours[state])
	}
	return minimumDegreeOrder(ctx, states, neighbours, cmp.Or(c.Work, math.MaxInt))
}

func distinct(states []int32) []int32 {
	slices.Sort(states)
	return slices.Compact(states)
}

// A workRow is a row that is being reduced. It has a bit for each place, set if that may have a chance.
type workRow struct {
	chances []float64
	used    []uint64
}

func newWorkRow(places int) workRow {
	return workRow{make([]float64, places), make([]uint64, (places+63)/64)}
}

func (w workRow) add(place int32, chance float64) {
	w.chances[place] += chance
	w.used[place/64] |= 1 << (place % 64)
}

// drain yields the chances in order, and takes them out. Later ones may be added meanwhile.
func (w workRow) drain(yield func(place int, chance float64) bool) {
	for word := range w.used {
		for w.used[word] != 0 {
			place := 64*word + bits.TrailingZeros64(w.used[word])
			chance := w.chances[place]
			w.chances[place] = 0
			w.used[word] &= w.used[word] - 1
			if chance != 0 && !yield(place, chance) {
				return
			}
		}
	}
}

// reduce makes the next row from its moves, and leaves the work row empty.
func (e *Elimination) reduce(work workRow, leak float64) eliminatedRow {
	var row eliminatedRow
	own := len(e.rows)
	for place, chance := range work.drain {
		switch {
		case place < min(own, e.removed):
			row.earlier.add(place, chance)
			onward := &e.rows[place].later
			for i, next := range onward.places {
				work.add(next, float64(onward.chances[i]*chance))
			}
			leak += float64(chance * e.rows[place].leak)
			e.work += 2 * len(onward.places)
		case place > own && own < e.removed:
			row.later.add(place, chance)
		}
	}
	if own >= e.removed {
		row.leaving = 1
		return row
	}

	row.leaving = leak
	for _, chance := range row.later.chances {
		row.leaving += chance
	}
	scale(row.later.chances, 1/row.leaving)
	row.leak = leak / row.leaving
	return row
}

// Values replaces x, which holds each state's reward, by the sum of the rewards until the chain leaks or comes to a kept state.
func (e *Elimination) Values(x []float64) {
	values := make([]float64, len(e.order))
	for place, row := range e.rows[:e.removed] {
		values[place] = (x[e.order[place]] + row.earlier.gather(values)) / row.leaving
	}
	for place, row := range slices.Backward(e.rows) {
		values[place] += row.later.gather(values)
		x[e.order[place]] = values[place]
	}
}

// Visits replaces x, which holds the mass that starts in each state, by the visits to each until the chain leaks. Where
// nothing leaks, x must be zero but at the kept states. The visits are then those between returns to them, and so in proportion to π.
func (e *Elimination) Visits(x []float64) {
	visits := make([]float64, len(e.order))
	for place, row := range e.rows {
		visits[place] += x[e.order[place]]
		row.later.scatter(visits, visits[place])
	}
	for place, row := range slices.Backward(e.rows) {
		visits[place] /= row.leaving
		row.earlier.scatter(visits, visits[place])
		x[e.order[place]] = visits[place]
	}
}
