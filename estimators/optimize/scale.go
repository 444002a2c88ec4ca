package optimize

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

// unit returns what the run's gradients have been divided by.
func (r *run) unit() float64 { return cmp.Or(r.Unit, 1) }

// inUnit converts a threshold on the gradient. One that is small enough
// to stand for rounding error is taken to be in the run's unit already.
func (r *run) inUnit(threshold float64) float64 {
	const rounding = 1e-12
	if threshold <= rounding {
		return threshold
	}
	return threshold / r.unit()
}

// followUnit starts the method afresh when the rewards that the policy meets have changed
// in size, as they do while it learns to avoid a huge penalty. What a method remembers of
// the old size, such as Adam's second moment, would freeze it for thousands of steps.
func (r *run) followUnit(e *estimators.Estimate) {
	const shrunk, grown = 0x1p-3, 0x1p64
	if ratio := e.Scale.Unit / r.unit(); e.Scale.Unit > 0 && (ratio <= shrunk || ratio >= grown) {
		floats.Scale(1/ratio, e.Gradient)
		r.Unit = e.Scale.Unit
		r.Vectors, r.Scalars = nil, nil
	}
}

// height returns how far a value is from one that every policy gets for nothing. Improvements are fractions of it.
func (r *run) height(value float64) float64 { return math.Abs(value - r.Here.Scale.Origin) }

// screen returns the first estimate, having ruled out any choices that the estimator finds to be forbidden.
func (r *run) screen(ctx context.Context) (estimators.Estimate, error) {
	screener, able := r.estimator.(estimators.Screener)
	if !able || len(r.Forbidden) > 0 || ctx.Err() != nil {
		return r.estimate(ctx, r.Parameters, 0)
	}
	forbidden, e, err := screener.Screen(ctx, r.Parameters, r.stream(0))
	switch {
	case err != nil:
		return e, err
	case len(forbidden) == 0, e.Gradient != nil && r.left() == 1:
		return r.receive(e, r.Parameters)
	case e.Gradient != nil:
		r.count(e)
	}
	r.Forbidden = forbidden
	return r.estimate(ctx, r.Parameters, 0)
}

// ruleOut gives the forbidden choices no chance, whatever a method has made of their logits.
func (r *run) ruleOut(parameters []float64) {
	for _, i := range r.Forbidden {
		parameters[i] = models.Never
	}
}
