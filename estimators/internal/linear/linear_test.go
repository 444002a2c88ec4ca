package linear

import (
	"context"
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/testbed"
)

// A matrix is a dense system on every other entry of a vector.
type matrix struct{ *mat.Dense }

func (m matrix) Unknowns() (unknowns []int32) {
	for i := range m.RawMatrix().Rows {
		unknowns = append(unknowns, int32(2*i))
	}
	return unknowns
}

func (m matrix) Apply(to, x []float64) {
	clear(to)
	for i := range m.Unknowns() {
		for j, entry := range m.RawRowView(i) {
			to[2*i] += entry * x[2*j]
		}
	}
}

func (matrix) Precondition(to, x []float64) { copy(to, x) }

// newProblem returns a system, a solution of a given size, and the right-hand side that it gives.
func newProblem(seed uint64, n int, scale float64) (a matrix, want, b []float64) {
	random := testbed.Random(seed)
	a = matrix{mat.NewDense(n, n, nil)}
	want, b = make([]float64, 2*n), make([]float64, 2*n)
	for i := range n {
		for j := range n {
			a.Set(i, j, random.NormFloat64()/math.Sqrt(float64(n)))
		}
		a.Set(i, i, a.At(i, i)+1.5)
		want[2*i] = scale * random.NormFloat64()
	}
	a.Apply(b, want)
	return a, want, b
}

var solvers = map[string]func(ctx context.Context, a System, b, x []float64) error{
	"dense": Dense,
	"gmres": func(ctx context.Context, a System, b, x []float64) error {
		return NewGMRES(len(x)).Solve(ctx, a, b, x, 1e-13)
	},
}

func TestSolversFindAKnownSolution(t *testing.T) {
	for name, solve := range solvers {
		for seed, n := range []int{1, 2, 17, 64, 65, 150} { // LU works in panels of 64.
			for _, scale := range []float64{1, 1e250, 1e-250} {
				a, want, b := newProblem(uint64(seed), n, scale)
				x := make([]float64, len(b))
				if err := solve(t.Context(), a, b, x); err != nil || testbed.Gap(x, want) > 1e-10 {
					t.Errorf("%s, %d unknowns of size %g: off by %g, with the error %v", name, n, scale, testbed.Gap(x, want), err)
				}
			}
		}
	}
}

// A cyclic shift has no diagonal, so LU must pivot, and GMRES gains nothing until its cycle is as long as the shift.
func TestSolversOnAShift(t *testing.T) {
	const n = 70
	a, b := matrix{mat.NewDense(n, n, nil)}, make([]float64, 2*n)
	for i := range n {
		a.Set(i, (i+1)%n, 1)
	}
	b[0] = 1
	for name, solve := range solvers {
		x := make([]float64, 2*n)
		if err := solve(t.Context(), a, b, x); err != nil || math.Abs(x[2]-1)+math.Abs(floats.Norm(x, 1)-1) > 1e-12 {
			t.Errorf("%s gave %v, with the error %v", name, x, err)
		}
	}
}

func TestNoSolutionIsAnError(t *testing.T) {
	singular := matrix{mat.NewDense(2, 2, []float64{1, 1, 1, 1})}
	for name, solve := range solvers {
		if err := solve(t.Context(), singular, []float64{1, 0, 2, 0}, make([]float64, 4)); !errors.As(err, new(*estimators.UnconvergedError)) {
			t.Errorf("%s gave %v", name, err)
		}
	}
}

func TestSolversHeedTheContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	a, _, b := newProblem(0, 10, 1)
	for name, solve := range solvers {
		if err := solve(ctx, a, b, make([]float64, len(b))); !errors.Is(err, context.Canceled) {
			t.Errorf("%s gave %v", name, err)
		}
	}
}
