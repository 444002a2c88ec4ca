package linear

import (
	"context"
	"fmt"
	"math"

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
	matrix, right := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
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
		right.SetVec(j, b[state])
	}
	var solution mat.VecDense
	singular := solution.SolveVec(matrix, right) != nil && solution.IsEmpty()
	clear(x)
	if singular {
		return &estimators.UnconvergedError{Residual: 1, Tolerance: loosestFloor, Products: n}
	}
	for i, state := range unknowns {
		x[state] = solution.AtVec(i)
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
