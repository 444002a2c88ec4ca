package gamp

import (
	"cmp"
	"context"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/linear"
)

// A nearly deterministic policy can have traps: sets of states that the chain leaves once in a trillion steps, or less. Their values
// are as large as that wait, and GMRES can neither find them nor hold the others beside them. This file solves such a chain by elimination.

func (e *Estimator) eliminate(ctx context.Context, p problem) error {
	chain := linear.Subchain{Size: len(p.values), States: p.states, Moves: e.chain.Moves, Discount: p.discount}
	e.backward.equations = p.equations
	if len(p.classes) > 0 {
		return e.eliminateClasses(ctx, p, chain)
	}
	elimination, err := linear.Eliminate(ctx, chain)
	if err != nil {
		return err
	}
	e.backward.restrict(p.values, p.reward)
	elimination.Values(p.values)
	if p.mass != nil {
		e.backward.restrict(p.mass, p.source)
		elimination.Visits(p.mass)
	}
	return checkSolved(p)
}

// eliminateClasses keeps one state of each class. A value is then a sum of rewards until the chain comes to that state, so it
// must be one that is often visited, or rounding adds up. If the guess at which those are is far out, the exact π tells.
func (e *Estimator) eliminateClasses(ctx context.Context, p problem, chain linear.Subchain) error {
	const rarest = 1e-3 // beside the commonest state
	var elimination *linear.Elimination
	for range 2 {
		chain.Kept = commonest(p.classes, p.mass)
		var err error
		if elimination, err = linear.Eliminate(ctx, chain); err != nil {
			return err
		}
		clear(p.mass)
		fill(p.mass, chain.Kept, 1)
		elimination.Visits(p.mass)
		if slices.Max(p.mass) < 1/rarest {
			break
		}
	}
	clear(p.values)
	for _, class := range p.classes {
		visits := sum(p.mass, class)
		for _, state := range class {
			p.mass[state] /= visits
		}
		gain := expectation(p.reward, p.mass, class)
		for _, state := range class {
			p.values[state] = p.reward[state] - gain
		}
	}
	elimination.Values(p.values)
	return checkSolved(p)
}

// commonest returns the state of each class that has the most mass.
func commonest(classes [][]int32, mass []float64) (states []int32) {
	for _, class := range classes {
		states = append(states, slices.MaxFunc(class, func(a, b int32) int { return cmp.Compare(mass[a], mass[b]) }))
	}
	return states
}

func checkSolved(p problem) error {
	if estimators.CheckFinite("value", p.values) != nil || estimators.CheckFinite("share", p.mass) != nil {
		clear(p.values)
		clear(p.mass)
		return linear.ErrCannotEliminate
	}
	return nil
}
