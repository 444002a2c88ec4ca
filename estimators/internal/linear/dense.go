package linear

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	lapack "gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/istate/istate/estimators"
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
	matrix, right := mat.NewDense(n, n, nil), make([]float64, n)
	unit, column := make([]float64, len(x)), make([]float64, len(x))
	for j, state := range unknowns {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		unit[state] = 1
		a.Apply(column, unit)
		unit[state] = 0
		for i, row := range unknowns {
			matrix.Set(i, j, column[row])
		}
		right[j] = b[state]
	}
	clear(x)
	pivots, err := factorise(ctx, matrix.RawMatrix())
	if err != nil {
		return err
	}
	lapack64.Getrs(blas.NoTrans, matrix.RawMatrix(), blas64.General{Rows: n, Cols: 1, Stride: 1, Data: right}, pivots)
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

// factorise is LAPACK's blocked LU factorisation with partial pivoting, in place. It is
// spelt out in gonum's routines so as to heed the context: the largest takes many seconds.
func factorise(ctx context.Context, a blas64.General) (pivots []int, err error) {
	const panel, rowsAtOnce = 64, 512
	var routines lapack.Implementation
	n, stride := a.Rows, a.Stride
	at := func(row, column int) []float64 { return a.Data[row*stride+column:] }
	pivots = make([]int, n)
	for first := 0; first < n; first += panel {
		width := min(panel, n-first)
		next := first + width
		if !routines.Dgetf2(n-first, width, at(first, first), stride, pivots[first:next]) {
			return nil, &estimators.UnconvergedError{Residual: 1, Tolerance: loosestFloor, Products: n}
		}
		for row := first; row < next; row++ {
			pivots[row] += first
		}
		routines.Dlaswp(first, a.Data, stride, first, next-1, pivots[:next], 1)
		if next == n {
			break
		}
		routines.Dlaswp(n-next, at(0, next), stride, first, next-1, pivots[:next], 1)
		blas64.Implementation().Dtrsm(blas.Left, blas.Lower, blas.NoTrans, blas.Unit, width, n-next, 1, at(first, first), stride, at(first, next), stride)
		for row := next; row < n; row += rowsAtOnce {
			if ctx.Err() != nil {
				return nil, context.Cause(ctx)
			}
			blas64.Implementation().Dgemm(blas.NoTrans, blas.NoTrans, min(rowsAtOnce, n-row), n-next, width,
				-1, at(row, first), stride, at(first, next), stride, 1, at(row, next), stride)
		}
	}
	return pivots, nil
}
