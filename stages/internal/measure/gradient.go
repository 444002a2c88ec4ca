package measure

import (
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/train"
)

// A Study compares an estimator with the exact gradient. What cannot be measured is nil.
type Study struct {
	Variance *float64 `json:"variance,omitempty"`

	ExactNorm *float64 `json:"exact_norm,omitempty"`
	PhiNorm   *float64 `json:"phi_norm,omitempty"`
	Bias      *float64 `json:"bias,omitempty"`
	Angle     *float64 `json:"angle,omitempty"`
	MeanAngle *float64 `json:"mean_angle,omitempty"`

	LimitError *float64 `json:"limit_error,omitempty"`
	LimitAngle *float64 `json:"limit_angle,omitempty"`

	ForwardProducts  *float64 `json:"pi_products,omitempty"`
	BackwardProducts *float64 `json:"x_products,omitempty"`
	Density          *float64 `json:"density,omitempty"`
}

// A Cost is what one estimate took. It depends on the machine.
type Cost struct {
	Seconds float64 `json:"estimate_seconds"`
	Bytes   int64   `json:"bytes"`
}

func finite(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}

// Gradient studies the run's estimator at a policy.
func Gradient(ctx context.Context, r train.Run, policy *models.Policy, progress func(float64)) (s Study, cost Cost, err error) {
	exact, limit, err := s.reference(ctx, r, policy)
	if err != nil {
		return s, cost, err
	}
	estimator, err := r.Estimator(policy)
	if err != nil {
		return s, cost, err
	}
	samples := r.Cell.Gradient.Samples
	solver, deterministic := estimator.(*gamp.Estimator)
	if deterministic {
		samples = 1
	}

	// Welford's update keeps the memory independent of the number of samples.
	mean, step := make([]float64, len(policy.Parameters())), make([]float64, len(policy.Parameters()))
	squares, angles, streams, began := 0.0, 0.0, r.Random(train.Measuring), time.Now()
	for i := range samples {
		e, err := estimator.Estimate(ctx, policy.Parameters(), streams.Uint64())
		if err == nil {
			err = estimators.CheckFinite("gradient", e.Gradient)
		}
		if err != nil {
			return s, cost, err
		}
		floats.SubTo(step, e.Gradient, mean)
		floats.AddScaled(mean, 1/float64(i+1), step)
		squares += floats.Dot(step, step) * float64(i) / float64(i+1)
		angles += angle(e.Gradient, exact)
		progress(float64(i+1) / float64(samples))
	}
	cost = Cost{time.Since(began).Seconds() / float64(samples), liveBytes(r.Model, estimator)}

	s.Variance, s.Angle, s.MeanAngle = finite(squares/float64(samples-1)), finite(angles/float64(samples)), finite(angle(mean, exact))
	s.Bias, s.LimitError, s.LimitAngle = finite(relativeError(mean, exact)), finite(relativeError(mean, limit)), finite(angle(limit, exact))
	if deterministic {
		work := solver.Work()
		s.Variance, s.Density = finite(0), finite(solver.Density())
		s.ForwardProducts, s.BackwardProducts = finite(float64(work.Forward)), finite(float64(work.Backward))
	}
	return s, cost, nil
}

// reference returns the exact gradient and, for a sampling estimator, what it tends to. Either is nil if unknown.
func (s *Study) reference(ctx context.Context, r train.Run, policy *models.Policy) (exact, limit []float64, err error) {
	if policy.Memory == models.Belief || policy.Memory == models.Expected && !sameAsSampled(policy) {
		return nil, nil, nil
	}
	sampled := policy.With(policy.Parameters())
	sampled.Memory = models.Sampled
	solver, err := gamp.New(r.Model, sampled, gamp.Options{Objective: r.Objective, Parallel: r.Parallel})
	if err != nil {
		return nil, nil, err
	}
	e, err := solver.Estimate(ctx, sampled.Parameters(), 0)
	if err != nil {
		return nil, nil, err
	}
	phi := 0.0
	for _, c := range sampled.With(e.Gradient).Controllers {
		for _, rows := range c.Phi {
			phi = math.Hypot(phi, floats.Norm(slices.Concat(rows...), 2))
		}
	}
	s.ExactNorm, s.PhiNorm = finite(floats.Norm(e.Gradient, 2)), finite(phi)
	if r.Cell.Estimator.Kind != cue.GAMP {
		limit, err = solver.Limit(ctx, r.Cell.Estimator.Beta)
	}
	return e.Gradient, limit, err
}

// sameAsSampled reports whether an expected policy has the sampled one's
// gradient, as it does while its actions say nothing about its I-state.
func sameAsSampled(policy *models.Policy) bool {
	for _, c := range policy.Controllers {
		for _, rows := range c.Theta {
			if slices.ContainsFunc(rows, func(row []float64) bool { return !slices.Equal(row, rows[0]) }) {
				return false
			}
		}
	}
	return true
}

// angle returns degrees. Unlike an arc cosine, this form is accurate for small angles.
func angle(a, b []float64) float64 {
	if a == nil || b == nil {
		return math.NaN()
	}
	unit := func(x []float64) []float64 { return floats.ScaleTo(make([]float64, len(x)), 1/floats.Norm(x, 2), x) }
	return 2 * math.Asin(min(1, floats.Distance(unit(a), unit(b), 2)/2)) * 180 / math.Pi
}

func relativeError(got, want []float64) float64 {
	if want == nil {
		return math.NaN()
	}
	return floats.Distance(got, want, 2) / floats.Norm(want, 2)
}
