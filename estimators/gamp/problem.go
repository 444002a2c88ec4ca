package gamp

import (
	"cmp"
	"context"
	"errors"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/linear"
	"github.com/istate/istate/estimators/internal/rewards"
)

// A problem is equations with both their right-hand sides, and the vectors that their solutions go in. Source and mass may be nil.
type problem struct {
	equations
	source, mass, reward, values []float64
}

// solve solves a problem forward and backward. It reports whether that was by elimination, which leaves each
// class's values as they compare with one of its states', and not with its average reward as their mean.
func (e *Estimator) solve(ctx context.Context, p problem) (eliminated bool, err error) {
	if e.options.Solver != Krylov {
		return false, e.both(ctx, p)
	}
	// If the last solution had traps beyond its reach, GMRES would only take a long time to fail.
	hopeless := linear.IsBeyondGMRES(p.values, p.reward) && !e.meetsOutsize
	if !hopeless {
		if err = e.both(ctx, p); !errors.As(err, new(*estimators.UnconvergedError)) {
			return false, err
		}
	}
	switch failure := e.eliminate(ctx, p); {
	case !errors.Is(failure, linear.ErrCannotEliminate):
		return true, failure
	case hopeless:
		return false, e.both(ctx, p)
	default:
		return false, err
	}
}

// both solves a problem forward and backward by the chosen solver, at the same time if a core is free.
func (e *Estimator) both(ctx context.Context, p problem) error {
	if p.mass == nil {
		return e.backward.solve(ctx, p.equations, p.reward, p.values)
	}
	var forward, backward error
	e.options.Parallel.Run(2, func(i int) {
		if i == 0 {
			forward = e.forward.solve(ctx, p.equations, p.source, p.mass)
		} else {
			backward = e.backward.solve(ctx, p.equations, p.reward, p.values)
		}
	})
	if err := cmp.Or(forward, backward); err != nil || len(p.classes) == 0 || e.options.Solver != Krylov {
		return err
	}
	return e.sharpenOccupancy(ctx, p)
}

// sharpenOccupancy solves for π more closely if some values are many rewards apart. Those of a trap are,
// and a small error in the flow into a trap is a large one in the time spent there, and so in the gradient.
func (e *Estimator) sharpenOccupancy(ctx context.Context, p problem) error {
	const ordinarySpread, tightest = 100, 1e-13
	spread := rewards.Largest(p.values) / rewards.Largest(p.reward)
	if !(spread > ordinarySpread) || e.options.Tolerance <= tightest {
		return nil
	}
	return e.forward.gmres.Solve(ctx, e.forward, e.forward.right, p.mass, max(tightest, e.options.Tolerance*ordinarySpread/spread))
}
