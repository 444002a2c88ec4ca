package linear

import (
	"context"
	"fmt"
	"math"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/kernel"
)

// maxDense is the most unknowns that [Dense] takes.
const maxDense = 6000

// Dense forms A and solves A·x = b by LU factorisation.
func Dense(ctx context.Context, a System, b, x []float64) error {
	unknowns := a.Unknowns()
	n := len(unknowns)
	if n > maxDense {
		return fmt.Errorf("the exact solver takes at most %d states, and this chain has %d; use the Krylov solver", maxDense, n)
	}
	matrix, right := square{kernel.Selected(), n, make([]float64, n*n)}, make([]float64, n)
	unit, column := make([]float64, len(x)), make([]float64, len(x))
	for j, state := range unknowns {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		unit[state] = 1
		a.Apply(column, unit)
		unit[state] = 0
		for i, row := range unknowns {
			matrix.row(i)[j] = column[row]
		}
		right[j] = b[state]
	}
	clear(x)
	if err := matrix.factorise(ctx, right); err != nil {
		return err
	}
	matrix.substitute(right)
	for i, state := range unknowns {
		x[state] = right[i]
	}

	// The residual, not the condition number, says whether the answer will do.
	a.Apply(column, x)
	worst, scale := 0.0, 0.0
	for _, state := range unknowns {
		worst, scale = max(worst, math.Abs(b[state]-column[state])), max(scale, math.Abs(b[state]))
	}
	if !(worst <= loosestFloor*scale) {
		return &estimators.UnconvergedError{Residual: worst / scale, Tolerance: loosestFloor, Products: n}
	}
	return nil
}

// A square is a matrix, row by row. It does not use gonum's LAPACK, whose bits depend on the processor.
type square struct {
	kernel.Set
	n    int
	data []float64
}

func (a square) row(i int) []float64 { return a.data[i*a.n:][:a.n] }

// panelWidth is how many columns are factorised before the rest of the matrix is brought up to date.
const panelWidth = 64

// factorise replaces the matrix by L and U, with partial pivoting. It swaps the entries of right as it swaps rows.
func (a square) factorise(ctx context.Context, right []float64) error {
	const rowsAtOnce = 64
	products := make([]float64, min(rowsAtOnce, a.n)*a.n)
	for first := 0; first < a.n; first += panelWidth {
		next := min(first+panelWidth, a.n)
		if !a.factorisePanel(first, next, right) {
			return &estimators.UnconvergedError{Residual: 1, Tolerance: loosestFloor, Products: a.n}
		}
		if next == a.n {
			break
		}
		for i := first + 1; i < next; i++ {
			a.takeOff(i, 1, first, i, next, products)
		}
		for i := next; i < a.n; i += rowsAtOnce {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			a.takeOff(i, min(rowsAtOnce, a.n-i), first, next, next, products)
		}
	}
	return nil
}

// factorisePanel eliminates within the columns from first up to next. It reports whether each had a pivot.
func (a square) factorisePanel(first, next int, right []float64) bool {
	for k := first; k < next; k++ {
		largest := k
		for i := k + 1; i < a.n; i++ {
			if math.Abs(a.row(i)[k]) > math.Abs(a.row(largest)[k]) {
				largest = i
			}
		}
		pivot, other := a.row(k), a.row(largest)
		for j := range pivot {
			pivot[j], other[j] = other[j], pivot[j]
		}
		right[k], right[largest] = right[largest], right[k]
		if pivot[k] == 0 {
			return false
		}
		for i := k + 1; i < a.n; i++ {
			row := a.row(i)
			row[k] /= pivot[k]
			a.AddScaled(row[k+1:next], row[k+1:next], -row[k], pivot[k+1:next])
		}
	}
	return true
}

// takeOff subtracts from count rows, starting at top, their multiples of the rows
// from firstPivot up to endPivot. It changes only the columns from left on.
func (a square) takeOff(top, count, firstPivot, endPivot, left int, products []float64) {
	width := a.n - left
	pivots, rows := make([]int32, endPivot-firstPivot), make([]kernel.Row, count)
	for k := range pivots {
		pivots[k] = int32((firstPivot+k)*a.n + left)
	}
	for i := range rows {
		rows[i] = kernel.Row{Out: int32(i * width), Weights: int32((top+i)*a.n + firstPivot), Count: int32(len(pivots))}
	}
	a.CombineFused(products, width, rows, a.data, pivots, a.data)
	for i := range rows {
		row := a.row(top + i)[left:]
		a.AddScaled(row, row, -1, products[i*width:])
	}
}

// substitute solves L·U·x = right, in place.
func (a square) substitute(right []float64) {
	for i := range right {
		right[i] -= a.Dot(a.row(i)[:i], right)
	}
	for i := a.n - 1; i >= 0; i-- {
		row := a.row(i)
		right[i] = (right[i] - a.Dot(row[i+1:], right[i+1:])) / row[i]
	}
}
