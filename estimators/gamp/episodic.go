package gamp

import (
	"cmp"
	"context"
	"math"

	"github.com/istate/istate/estimators"
)

// total solves (I - P)x = r over the states before the end, and its transpose for the visits to them.
// The matrix is regular just when the policy is sure to end, which the chain's classes tell exactly.
func (e *Estimator) total(ctx context.Context) (float64, error) {
	c, ended := e.chain, e.model.Ended()
	if stuck := c.Among(c.Classes().Recurrent, ended, false); len(stuck) > 0 {
		return 0, &estimators.EndlessError{State: e.model.StateName(c.WorldState(stuck[0]))}
	}
	q := equations{states: c.Among(c.Classes().Reachable, ended, false), discount: 1}
	var err error
	if e.options.Solver == Iteration {
		err = cmp.Or(e.richardson(ctx, e.forward, q.states, e.occupancy, c.Start), e.richardson(ctx, e.backward, q.states, e.values, c.Reward))
	} else {
		_, err = e.solve(ctx, problem{e.withCoarse(q), c.Start, e.occupancy, c.Reward, e.values})
	}
	if err != nil {
		return 0, err
	}
	// Each step's chance of going on is rounded, and the visits count how often that error is made.
	const rounding, tolerance = 0x1p-52, 1e-6
	if lost := rounding * math.Abs(sum(e.occupancy, q.states)); !(lost <= tolerance) {
		return 0, &estimators.UnconvergedError{Residual: lost, Tolerance: tolerance, Products: e.forward.products}
	}
	c.Differentiate(e.occupancy, 1, 1, e.values)
	return e.kernels.Dot(c.Start, e.values), nil
}

func (e *Estimator) finite(ctx context.Context) (float64, error) { return e.unroll(ctx, e.discount()) }

// unroll differentiates Σ γ^t·d_t'(r + decay·P·x_{t+1}) over a horizon, where d_t is the distribution at step t
// and x_t the value of the steps from t on. With decay = γ that is the gradient of the return, which it also gives.
//
// The d_t come first to last and the x_t last to first. So it saves x only at
// the end of each block of √N steps, and works out a block's again when d gets there.
func (e *Estimator) unroll(ctx context.Context, decay float64) (float64, error) {
	c, steps := e.chain, e.options.Objective.Steps()
	block := int(math.Ceil(math.Sqrt(float64(steps))))
	for len(e.replayed) < block {
		e.saved = append(e.saved, e.vector())
		e.replayed = append(e.replayed, e.vector())
	}
	stepBack := func(to, later []float64) {
		e.backward.multiply(e.backward.product, later)
		e.kernels.AddScaled(to, c.Reward, decay, e.backward.product)
	}
	clear(e.values)
	for t := steps - 1; t >= 0 && ctx.Err() == nil; t-- {
		if t == steps-1 || (t+1)%block == 0 {
			copy(e.saved[t/block], e.values)
		}
		stepBack(e.values, e.values)
	}

	mass := e.forward.right // γ^t·d_t
	copy(mass, c.Start)
	clear(e.occupancy)
	for first := 0; first < steps && ctx.Err() == nil; first += block {
		later := e.replayed[:min(block, steps-first)] // x_{t+1}, for each t of the block
		copy(later[len(later)-1], e.saved[first/block])
		for i := len(later) - 1; i > 0 && ctx.Err() == nil; i-- {
			stepBack(later[i-1], later[i])
		}
		for i := 0; i < len(later) && ctx.Err() == nil; i++ {
			c.Differentiate(mass, 1, decay, later[i])
			e.kernels.AddScaled(e.occupancy, e.occupancy, 1, mass)
			e.stepForward(mass)
		}
	}
	return e.kernels.Dot(c.Start, e.values), context.Cause(ctx)
}

// stepForward replaces mass by γ·P'·mass. It drops what would soon be a slow denormal.
func (e *Estimator) stepForward(mass []float64) {
	const negligible = 1e-290
	e.forward.multiply(e.forward.product, mass)
	for state, arrived := range e.forward.product {
		mass[state] = e.discount() * arrived
		if mass[state] < negligible {
			mass[state] = 0
		}
	}
}
