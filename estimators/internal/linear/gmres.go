// Package linear solves linear systems that are given as products.
package linear

import (
	"context"
	"math"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/estimators/internal/rewards"
)

// A System is a non-singular matrix A on a subset of a vector's entries.
// Its methods are given, and give, vectors that are zero elsewhere.
type System interface {
	// Unknowns lists the subset.
	Unknowns() []int32
	// Apply sets to = A·x.
	Apply(to, x []float64)
	// Precondition sets to ≈ A⁻¹x, by the same linear map each time.
	Precondition(to, x []float64)
}

const (
	// A cycle that does not cut the residual by stallRatio doubles the next one's length.
	firstRestart = 20
	stallRatio   = 0.1
	maxRestart   = 320
	// maxBasisValues bounds the basis of a large system, though never below firstRestart vectors.
	maxBasisValues = 1 << 23
	// maxStalls is how many cycles in a row, at full length, may gain almost nothing.
	maxStalls  = 3
	stuckRatio = 0.99

	// Rounding leaves a residual of about this, relative to the solution.
	roundingFloor = 2e-15
	// No residual above this, relative to the right-hand side, passes as rounding.
	loosestFloor = 1e-6
)

// GMRES is restarted GMRES (Saad and Schultz, 1986), preconditioned on the
// right. It keeps its work space from one solve to the next.
type GMRES struct {
	kernels kernel.Set
	basis   [][]float64
	work    []float64

	hessenberg           [][]float64 // by column
	cosine, sine, target []float64
}

// NewGMRES returns a solver for vectors of a given size.
func NewGMRES(size int) *GMRES {
	return &GMRES{
		kernels: kernel.Selected(), work: kernel.Aligned[float64](size),
		cosine: make([]float64, maxRestart), sine: make([]float64, maxRestart), target: make([]float64, maxRestart+1),
	}
}

// IsBeyondGMRES reports whether a solution is so much larger than its right-hand side that rounding alone leaves too large a residual.
func IsBeyondGMRES(x, b []float64) bool {
	return roundingFloor*rewards.Largest(x) > loosestFloor*rewards.Largest(b)
}

func (g *GMRES) norm(x []float64) float64 { return math.Sqrt(g.kernels.Dot(x, x)) }

func (g *GMRES) vector(i int) []float64 {
	for len(g.basis) <= i {
		g.basis = append(g.basis, kernel.Aligned[float64](len(g.work)))
		g.hessenberg = append(g.hessenberg, make([]float64, len(g.basis)+1))
	}
	return g.basis[i]
}

// Solve improves x until ‖b - A·x‖ ≤ tolerance·‖b‖, or until rounding prevents
// it. Otherwise it returns an *estimators.UnconvergedError.
func (g *GMRES) Solve(ctx context.Context, a System, b, x []float64, tolerance float64) error {
	// Norms square their entries, so an extreme b is first brought near 1, by an exact factor.
	const extreme = 0x1p200
	size := rewards.Largest(b)
	if size == 0 || size > 1/extreme && size < extreme {
		return g.solve(ctx, a, b, x, tolerance)
	}
	unit := rewards.PowerOfTwo(size)
	b = slices.Clone(b)
	scale(b, 1/unit)
	scale(x, 1/unit)
	defer scale(x, unit)
	return g.solve(ctx, a, b, x, tolerance)
}

func (g *GMRES) solve(ctx context.Context, a System, b, x []float64, tolerance float64) error {
	scale := g.norm(b)
	if scale == 0 {
		clear(x)
		return nil
	}
	longest := min(maxRestart, max(firstRestart, maxBasisValues/len(x)))
	length, stalls := firstRestart, 0
	least := math.Inf(1) // On a nearly singular matrix, rounding can make the residual rise and fall for ever.
	for iterations := 0; ; {
		residual := g.vector(0)
		a.Apply(residual, x)
		g.kernels.AddScaled(residual, b, -1, residual)
		size := g.norm(residual)
		if iterations == 0 && !(size <= 1e3*scale) {
			clear(x) // The guess is far worse than none.
			copy(residual, b)
			size = scale
		}
		goal := max(tolerance*scale, min(roundingFloor*g.norm(x), loosestFloor*scale))
		if size <= goal {
			return nil
		}
		stalls++
		if size < stuckRatio*least || length < longest {
			stalls = 0
		}
		if stalls == maxStalls {
			return &estimators.UnconvergedError{Residual: size / scale, Tolerance: tolerance, Products: iterations}
		}
		if !(size < stallRatio*least) {
			length = min(2*length, longest)
		}
		least = min(least, size)
		taken, err := g.cycle(ctx, a, x, size, goal, length)
		if err != nil {
			return err
		}
		iterations += taken
	}
}

// Improve runs one cycle of at most so many products, toward the same goal as Solve's, however far that gets.
func (g *GMRES) Improve(ctx context.Context, a System, b, x []float64, tolerance float64, products int) error {
	residual := g.vector(0)
	a.Apply(residual, x)
	g.kernels.AddScaled(residual, b, -1, residual)
	_, err := g.cycle(ctx, a, x, g.norm(residual), tolerance*g.norm(b), min(products, maxRestart))
	return err
}

// cycle runs one cycle from the residual in the first basis vector.
func (g *GMRES) cycle(ctx context.Context, a System, x []float64, size, goal float64, length int) (taken int, err error) {
	g.target[0] = size
	for taken < length && math.Abs(g.target[taken]) > 0.9*goal && size > 0 {
		if ctx.Err() != nil {
			return taken, context.Cause(ctx)
		}
		current, next, column := g.vector(taken), g.vector(taken+1), g.hessenberg[taken]
		scale(current, 1/size)
		a.Precondition(g.work, current)
		a.Apply(next, g.work)
		for i, earlier := range g.basis[:taken+1] {
			column[i] = g.kernels.Dot(next, earlier)
			g.kernels.AddScaled(next, next, -column[i], earlier)
		}
		size = g.norm(next)
		column[taken+1] = size
		if !g.rotate(column, taken) {
			break
		}
		taken++
	}

	step := g.vector(taken)
	clear(step)
	for i := taken - 1; i >= 0; i-- {
		weight := g.target[i] / g.hessenberg[i][i]
		for j := range i {
			g.target[j] -= float64(weight * g.hessenberg[i][j])
		}
		g.kernels.AddScaled(step, step, weight, g.basis[i])
	}
	a.Precondition(g.work, step)
	g.kernels.AddScaled(x, x, 1, g.work)
	return taken + 1, nil
}

// rotate makes a new column triangular by Givens rotations, and reports whether its pivot is usable.
func (g *GMRES) rotate(column []float64, at int) bool {
	for i := range at {
		a, b := column[i], column[i+1]
		column[i], column[i+1] = float64(g.cosine[i]*a)+float64(g.sine[i]*b), float64(g.cosine[i]*b)-float64(g.sine[i]*a)
	}
	pivot := math.Sqrt(float64(column[at]*column[at]) + float64(column[at+1]*column[at+1]))
	if !(pivot > 0) {
		return false
	}
	g.cosine[at], g.sine[at] = column[at]/pivot, column[at+1]/pivot
	column[at] = pivot
	g.target[at], g.target[at+1] = g.cosine[at]*g.target[at], -g.sine[at]*g.target[at]
	return true
}

func scale(x []float64, by float64) {
	for i := range x {
		x[i] *= by
	}
}
