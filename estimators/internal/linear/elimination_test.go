package linear

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func chainOf(p *mat.Dense, states []int32, discount float64, kept ...int32) Subchain {
	size, _ := p.Dims()
	return Subchain{Size: size, States: states, Discount: discount, Kept: kept, Moves: func(state int32, move func(int32, float64)) {
		for next, chance := range p.RawRowView(int(state)) {
			move(int32(next), chance)
		}
	}}
}

func firstStates(count int) (states []int32) {
	for state := range int32(count) {
		states = append(states, state)
	}
	return states
}

func TestEliminationAgreesWithADenseSolve(t *testing.T) {
	const size, listed, discount = 60, 50, 0.99
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 1))
		p, right := mat.NewDense(size, size, nil), make([]float64, size)
		for state := range size {
			for range 1 + seed {
				p.Set(state, random.IntN(size), random.Float64())
			}
			floats.Scale(1/floats.Sum(p.RawRowView(state)), p.RawRowView(state))
			right[state] = random.NormFloat64()
		}
		system := mat.NewDense(listed, listed, nil)
		system.Scale(-discount, p.Slice(0, listed, 0, listed))
		for state := range listed {
			system.Set(state, state, 1+system.At(state, state))
		}
		e, err := Eliminate(t.Context(), chainOf(p, firstStates(listed), discount))
		if err != nil {
			t.Fatal(err)
		}
		for matrix, solve := range map[mat.Matrix]func([]float64){system: e.Values, system.T(): e.Visits} {
			var want mat.VecDense
			if err := want.SolveVec(matrix, mat.NewVecDense(listed, right[:listed])); err != nil {
				t.Fatal(err)
			}
			got := slices.Clone(right)
			solve(got)
			if !floats.EqualApprox(got[:listed], want.RawVector().Data, 1e-10) {
				t.Errorf("seed %d: got %v, want %v", seed, got, want.RawVector().Data)
			}
		}
	}
}

// On a line, the flows each way between neighbours balance, which gives π exactly.
func TestEliminationKeepsTheSmallestSharesAccurate(t *testing.T) {
	const size = 12
	random := rand.New(rand.NewPCG(3, 1))
	p, want := mat.NewDense(size, size, nil), []float64{1}
	for state := range size - 1 {
		up, down := math.Pow(10, -1-20*random.Float64()), math.Pow(10, -1-20*random.Float64())
		p.Set(state, state+1, up)
		p.Set(state+1, state, down)
		want = append(want, want[state]*up/down)
	}
	e, err := Eliminate(t.Context(), chainOf(p, firstStates(size), 1, 0))
	if err != nil {
		t.Fatal(err)
	}
	got := make([]float64, size)
	got[0] = 1
	e.Visits(got)
	for state := range got {
		if math.Abs(got[state]/want[state]-1) > 1e-13 {
			t.Errorf("state %d has %g of the first one's share, want %g", state, got[state], want[state])
		}
	}
}

func TestEliminationFailsPlainly(t *testing.T) {
	closed := chainOf(mat.NewDense(2, 2, []float64{0, 1, 1, 0}), firstStates(2), 1)
	if _, err := Eliminate(t.Context(), closed); !errors.Is(err, ErrCannotEliminate) {
		t.Errorf("a closed class with no kept state gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Eliminate(ctx, closed); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled context gave %v", err)
	}
}
