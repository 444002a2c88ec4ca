package gamp

import (
	"context"
	"errors"

	"github.com/istate/istate/estimators"
)

// This file tells how a policy spends its steps, which follows from π alone.

// Follow stands for an estimate where only [Estimator.Usage] and [Estimator.Amounts] are wanted.
// Under a discount it solves for π alone.
func (e *Estimator) Follow(ctx context.Context, parameters []float64) error {
	if o := e.options.Objective; o.Discounted && !o.Episodic() && e.options.Solver == Krylov {
		if err := e.load(parameters); err != nil {
			return err
		}
		q := e.withCoarse(equations{states: e.chain.Classes().Reachable, discount: o.Discount})
		err := e.forward.solve(ctx, q, e.chain.Start, e.occupancy)
		if !errors.As(err, new(*estimators.UnconvergedError)) { // An estimate has other ways to solve.
			return err
		}
	}
	_, err := e.Estimate(ctx, parameters, 0)
	return err
}

// Usage returns how much the last estimate's policy uses each entry of its
// tables, laid out as its parameters: the long-run share of steps that choose
// the entry or, for a return, their discounted number.
func (e *Estimator) Usage() []float64 { return e.chain.Usage(e.occupancy) }

// Amounts returns what the last estimate's policy is expected to do. It needs no further solve.
func (e *Estimator) Amounts() *estimators.Amounts {
	amounts := estimators.NewAmounts(e.model)
	e.chain.EachUse(e.occupancy, func(state, action int, uses float64) { amounts.Add(e.model, state, action, uses) })
	return amounts
}
