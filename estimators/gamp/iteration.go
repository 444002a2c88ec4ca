package gamp

import (
	"context"
	"math"

	"github.com/istate/istate/estimators"
)

// maxIterations ends an iteration that cannot settle, as on a periodic chain.
const maxIterations = 200_000

// iterate is GAMP as the paper gives it, from a cold start each time.
func (e *Estimator) iterate(ctx context.Context) (float64, error) {
	c := e.chain
	var err error
	reachable := c.Classes().Reachable
	if e.options.Objective.Discounted {
		err = e.richardson(ctx, e.forward, reachable, e.occupancy, c.Start)
	} else {
		err = e.power(ctx)
	}
	if err != nil {
		return 0, err
	}
	if err := e.richardson(ctx, e.backward, reachable, e.values, c.Reward); err != nil {
		return 0, err
	}
	c.Differentiate(e.occupancy, 1, e.discount(), e.values)
	return e.kernels.Dot(e.occupancy, c.Reward), nil
}

// power repeats π' ← π'P from the start distribution until no entry moves by ε.
func (e *Estimator) power(ctx context.Context) error {
	copy(e.occupancy, e.chain.Start)
	next := e.forward.product
	return e.repeat(ctx, 0, func() float64 {
		e.forward.multiply(next, e.occupancy)
		change := 0.0
		for state, mass := range next {
			change = max(change, math.Abs(mass-e.occupancy[state]))
		}
		copy(e.occupancy, next)
		return change
	})
}

// richardson sums (γP)ⁿ·first for n from 0 to N. Without a discount the terms
// tend to a constant, which no gradient sees, so it is their spread that must fall under ε.
func (e *Estimator) richardson(ctx context.Context, s *system, states []int32, total, first []float64) error {
	term, next := s.right, s.product
	// For a total, the mass that has ended must not be counted again at every step.
	s.states = states
	dropEnded := func(x []float64) {
		if e.options.Objective.Total {
			s.restrict(x, x)
		}
	}
	copy(term, first)
	dropEnded(term)
	copy(total, term)
	return e.repeat(ctx, e.options.Terms, func() float64 {
		s.multiply(next, term)
		dropEnded(next)
		low, high := math.Inf(1), math.Inf(-1)
		for state, v := range next {
			term[state] = float64(v * e.discount())
			total[state] += term[state]
		}
		for _, state := range states {
			low, high = min(low, term[state]), max(high, term[state])
		}
		if e.options.Objective.Discounted {
			return max(high, -low)
		}
		return high - low
	})
}

// repeat takes count steps or, if count is 0, steps until one reports a change under ε.
func (e *Estimator) repeat(ctx context.Context, count int, step func() (change float64)) error {
	for taken := 1; ctx.Err() == nil; taken++ {
		change := step()
		switch {
		case taken == count, count == 0 && change < e.options.Tolerance:
			return nil
		case count == 0 && taken == maxIterations:
			return &estimators.UnconvergedError{Residual: change, Tolerance: e.options.Tolerance, Products: taken}
		}
	}
	return context.Cause(ctx)
}
