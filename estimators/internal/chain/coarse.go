package chain

import (
	"math"
	"slices"

	"github.com/istate/istate/internal/samebits"
)

// Coarse is the chain with its I-states merged, which leaves one state for each situation. It is small enough to solve
// exactly, and that tells how value and mass spread through the world, which takes the whole chain many products.
type Coarse struct {
	chain   *Chain
	factors Factors
	// share is each state's part of its situation. It is zero outside the states being solved for.
	share []float64
	// Each direction has its own scratch, by situation, since the two may run at the same time.
	backward, forward struct{ merged, solved []float64 }
}

// NewCoarse returns nil if there is nothing to merge, or if solving the merged chain would cost more than it saves.
func (c *Chain) NewCoarse() *Coarse {
	if c.istates == 1 || c.reached != nil {
		return nil
	}
	matrix := c.coarsePattern()
	if matrix == nil {
		return nil
	}
	coarse := &Coarse{chain: c, factors: newFactors(matrix), share: make([]float64, len(c.Start))}
	for _, scratch := range []*[]float64{&coarse.backward.merged, &coarse.backward.solved, &coarse.forward.merged, &coarse.forward.solved} {
		*scratch = make([]float64, c.situations())
	}
	return coarse
}

// coarsePattern lists each situation's successors, and the entries that elimination fills in, so that the incomplete
// factorisation is complete. Situations are in order of their distance from the start, which keeps those near the diagonal.
func (c *Chain) coarsePattern() *rowMatrix {
	// These limits are for each row: about twenty products' work, and a third of GMRES's memory. The first rows may borrow.
	mostWork, mostEntries := c.actions*c.istates*(c.istates+32), 8*c.istates
	const borrowedRows = 64

	size, work := c.situations(), 0
	m := &rowMatrix{first: []int{0}}
	listed := make([]bool, size)
	var row []int32
	add := func(column int32) {
		if !listed[column] {
			listed[column] = true
			row = append(row, column)
		}
	}
	for situation := range int32(size) {
		row = row[:0]
		add(situation)
		c.coarseMoves(int(situation), func(_, next int, _ float64) { add(int32(next)) })
		for earlier := slices.Min(row); earlier < situation; earlier++ {
			work++
			if listed[earlier] {
				later := m.column[m.diagonal[earlier]+1 : m.first[earlier+1]]
				work += len(later)
				for _, column := range later {
					add(column)
				}
			}
		}
		for _, column := range row {
			listed[column] = false
		}
		slices.Sort(row)
		m.diagonal = append(m.diagonal, len(m.column)+slices.Index(row, situation))
		m.column = append(m.column, row...)
		m.first = append(m.first, len(m.column))
		if rows := int(situation) + borrowedRows; work > rows*mostWork || len(m.column) > rows*mostEntries {
			return nil
		}
	}
	m.value, m.dense = make([]float64, len(m.column)), make([]float64, size)
	return m
}

// coarseMoves calls visit for each outcome of each action in a situation.
func (c *Chain) coarseMoves(situation int, visit func(action, next int, probability float64)) {
	for action := range c.actions {
		next, probability := c.moves(int(c.state[situation]), action)
		for i, arrival := range next {
			visit(action, c.situationAfter(action, arrival), probability[i])
		}
	}
}

// Load merges some states of the loaded chain, in proportion to a guess at their occupancy, and factorises I - discount·P
// for the result. The guess may be all zeros. The states must lead to no others, but for whole situations.
func (m *Coarse) Load(states []int32, occupancy []float64, discount float64) {
	const unlikely = 1e-100 // so that a situation that was never visited has its I-states in equal parts
	c := m.chain
	clear(m.share)
	for _, state := range states {
		m.share[state] = math.Abs(occupancy[state]) + unlikely
	}
	chances := make([]float64, c.actions)
	addMove := func(action, next int, probability float64) {
		m.factors.dense[next] += float64(chances[action] * probability)
	}
	for situation, sensor := range c.sensor {
		clear(chances)
		shares := m.share[situation*c.istates:][:c.istates]
		total := max(samebits.Sum(shares), unlikely)
		for g := range shares {
			shares[g] /= total
			for action, chance := range c.actionChances[(int(sensor)*c.istates+g)*c.actions:][:c.actions] {
				chances[action] += float64(shares[g] * chance)
			}
		}
		c.coarseMoves(situation, addMove)
		m.factors.takeRow(situation)
	}
	m.factors.factorise(discount)
}

// Solve replaces x by a rough (I - discount·P)⁻¹x. Each situation's mean is solved for, and the differences from it stay as they are.
func (m *Coarse) Solve(x []float64) {
	istates, merged, solved := m.chain.istates, m.backward.merged, m.backward.solved
	for situation := range merged {
		mean, shares := 0.0, m.share[situation*istates:][:istates]
		for g, value := range x[situation*istates:][:istates] {
			mean += float64(shares[g] * value)
		}
		merged[situation] = mean
	}
	copy(solved, merged)
	m.factors.Solve(solved)
	for situation, mean := range merged {
		values, change := x[situation*istates:][:istates], solved[situation]-mean
		for g := range values {
			values[g] += change
		}
	}
}

// SolveTransposed is the transpose of [Coarse.Solve].
func (m *Coarse) SolveTransposed(x []float64) {
	istates, merged, solved := m.chain.istates, m.forward.merged, m.forward.solved
	for situation := range merged {
		merged[situation] = samebits.Sum(x[situation*istates:][:istates])
	}
	copy(solved, merged)
	m.factors.SolveTransposed(solved)
	for situation, total := range merged {
		masses, change := x[situation*istates:][:istates], solved[situation]-total
		for g, share := range m.share[situation*istates:][:istates] {
			masses[g] += float64(share * change)
		}
	}
}
