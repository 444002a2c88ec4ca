package gamp

import (
	"context"

	"github.com/istate/istate/estimators/internal/chain"
	"github.com/istate/istate/estimators/internal/linear"
)

// equations are I - discount·P on some states, plus 1u' for each of the
// classes, u being uniform over it. If there are classes, they cover the states.
type equations struct {
	states   []int32
	discount float64
	classes  [][]int32
	// coarse, if it is not nil, has been loaded with these equations.
	coarse *chain.Coarse
}

// A system solves equations for values, which flow backward in time, or their adjoint for mass, which flows forward.
// It implements linear.System.
type system struct {
	equations
	e        *Estimator
	adjoint  bool
	gmres    *linear.GMRES
	products int

	right, product []float64
}

func newSystem(e *Estimator, adjoint bool) *system {
	return &system{e: e, adjoint: adjoint, gmres: linear.NewGMRES(len(e.chain.Start)), right: e.vector(), product: e.vector()}
}

// solve improves x, which it zeroes outside the equations' states.
func (s *system) solve(ctx context.Context, q equations, right, x []float64) error {
	s.equations = q
	s.restrict(s.right, right)
	s.restrict(x, x)
	if len(q.states) == 0 {
		return nil
	}
	if err := s.solveOnce(ctx, s.right, x); err != nil || !s.e.meetsOutsize {
		return err
	}
	floor := s.e.scale.ordinary
	if s.adjoint { // A share of the steps matters while it times the worst penalty does.
		floor = 1 / s.e.scale.contrast
	}
	return s.refine(ctx, s.right, x, floor)
}

func (s *system) solveOnce(ctx context.Context, right, x []float64) error {
	if s.e.options.Solver == Exact {
		return linear.Dense(ctx, s, right, x)
	}
	return s.gmres.Solve(ctx, s, right, x, s.e.options.Tolerance)
}

// restrict copies from on the equations' states and zeroes the rest. The two may be one slice.
func (s *system) restrict(to, from []float64) {
	copy(to, from)
	if len(s.states) == len(to) {
		return
	}
	next := int32(0)
	for _, state := range s.states {
		for ; next < state; next++ {
			to[next] = 0
		}
		next++
	}
	clear(to[next:])
}

func (s *system) multiply(to, x []float64) {
	s.products++
	if s.adjoint {
		s.e.chain.Forward(to, x)
	} else {
		s.e.chain.Backward(to, x)
	}
}

func (s *system) Unknowns() []int32 { return s.states }

func (s *system) Apply(to, x []float64) {
	s.multiply(to, x)
	s.e.kernels.AddScaled(to, x, -s.discount, to)
	s.restrict(to, to)
	s.addMeans(to, 1, x)
}

// addMeans adds to each state of a class the mean of x over that class, times a weight.
func (s *system) addMeans(to []float64, weight float64, x []float64) {
	if len(s.classes) == 1 && len(s.states) == len(x) { // The usual case, for which there are kernels.
		s.e.kernels.AddScaled(to, to, weight*s.e.kernels.Dot(x, s.e.ones)/float64(len(x)), s.e.ones)
		return
	}
	for _, class := range s.classes {
		shift := weight * mean(x, class)
		for _, state := range class {
			to[state] += float64(shift)
		}
	}
}
