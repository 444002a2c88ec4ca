package limits

import (
	"math"
	"slices"
)

// A candidate is something to mix: its value, and by how much it passes each limit.
type candidate struct {
	value  float64
	excess []float64
}

// bestMixture returns the weights that give the most value, if each unit by which the mixture
// passes a limit costs the ceiling. It also returns the limits' dual prices, each from 0 to the
// ceiling. At most one more weight than there are limits is positive.
//
// This is the simplex method. Gonum has one, but it gives no prices, and its bits vary by
// processor.
func bestMixture(candidates []candidate, ceiling float64) (weights, prices []float64) {
	t := newTableau(candidates, ceiling)
	const pivotsPerColumn = 50 // Only rounding could make it take so many.
	for range pivotsPerColumn * len(t.values) {
		column := t.entering()
		if column < 0 {
			break
		}
		row := t.leaving(column)
		if row < 0 {
			break
		}
		t.pivot(row, column)
	}

	weights = make([]float64, len(candidates))
	total := 0.0
	for row, column := range t.basis {
		if column < len(weights) && t.right(row) > tolerance {
			weights[column] = t.right(row)
			total += weights[column]
		}
	}
	for i := range weights {
		weights[i] /= total
	}
	for limit := range candidates[0].excess {
		gain, _ := t.gain(len(candidates) + 2*limit)
		prices = append(prices, min(max(-gain, 0), ceiling))
	}
	return weights, prices
}

// tolerance is the share of some numbers under which their sum is taken for rounding.
const tolerance = 1e-13

// A tableau has a row for each limit, and last one that makes the weights add up to 1. Its columns
// are the candidates; then each limit's slack and its excess; and last the right-hand side.
type tableau struct {
	rows [][]float64
	// values is by column, and basis gives each row's column.
	values []float64
	basis  []int
}

// newTableau starts with all the weight on the first candidate.
func newTableau(candidates []candidate, ceiling float64) *tableau {
	count, limits := len(candidates), len(candidates[0].excess)
	t := &tableau{values: make([]float64, count+2*limits), basis: make([]int, limits+1)}
	for range t.basis {
		t.rows = append(t.rows, make([]float64, len(t.values)+1))
	}
	for column, c := range candidates {
		t.values[column], t.rows[limits][column] = c.value, 1
		for limit, excess := range c.excess {
			t.rows[limit][column] = excess
		}
	}
	t.rows[limits][len(t.values)] = 1
	t.pivot(limits, 0)
	for limit := range limits {
		slack, excess := count+2*limit, count+2*limit+1
		t.rows[limit][slack], t.rows[limit][excess], t.values[excess] = 1, -1, -ceiling
		if t.right(limit) >= 0 {
			t.pivot(limit, slack)
		} else {
			t.pivot(limit, excess)
		}
	}
	return t
}

func (t *tableau) right(row int) float64 { return t.rows[row][len(t.values)] }

// gain returns what a unit of a column would add to the value, and the size of that sum's terms.
func (t *tableau) gain(column int) (gain, size float64) {
	gain, size = t.values[column], math.Abs(t.values[column])
	for row, basic := range t.basis {
		displaced := float64(t.values[basic] * t.rows[row][column])
		gain, size = gain-displaced, size+math.Abs(displaced)
	}
	return gain, size
}

// entering returns the first column that would gain, or -1. By Bland's rule, that cannot cycle.
func (t *tableau) entering() int {
	for column := range t.values {
		if gain, size := t.gain(column); gain > tolerance*size && !slices.Contains(t.basis, column) {
			return column
		}
	}
	return -1
}

// leaving returns the row that a column would empty first, or -1.
func (t *tableau) leaving(column int) int {
	leaving, least := -1, math.Inf(1)
	for row := range t.rows {
		if t.rows[row][column] <= tolerance {
			continue
		}
		ratio := max(t.right(row), 0) / t.rows[row][column]
		if ratio < least || ratio == least && t.basis[row] < t.basis[leaving] {
			leaving, least = row, ratio
		}
	}
	return leaving
}

func (t *tableau) pivot(row, column int) {
	t.basis[row] = column
	own, divisor := t.rows[row], t.rows[row][column]
	for i := range own {
		own[i] /= divisor
	}
	for number, other := range t.rows {
		factor := other[column]
		for i := 0; i < len(own) && number != row; i++ {
			other[i] -= float64(factor * own[i])
		}
	}
}
