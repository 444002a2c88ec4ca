package measure

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/internal/samebits"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/run"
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
func Gradient(ctx context.Context, w run.Work, policy *models.Policy, host run.Host) (s Study, cost Cost, err error) {
	exact, limit, err := s.reference(ctx, w, policy)
	if err != nil {
		return s, cost, err
	}
	estimator, err := w.NewEstimator(policy)
	if err != nil {
		return s, cost, err
	}
	count := w.Cell.Gradient.Samples
	if w.Estimator.Exact {
		count = 1
	}
	samples, err := sample(ctx, w, estimator, policy, exact, count, host)
	if err != nil {
		return s, cost, err
	}
	cost = Cost{Seconds: samples.Took.Seconds() / float64(count), Bytes: liveBytes(w.Model, estimator)}

	s.Variance = finite(samples.Squares / float64(count-1))
	s.Angle = finite(samples.Angles / float64(count))
	s.MeanAngle = finite(angle(samples.Mean, exact))
	s.Bias = finite(relativeError(samples.Mean, exact))
	s.LimitError = finite(relativeError(samples.Mean, limit))
	s.LimitAngle = finite(angle(limit, exact))
	if w.Estimator.Exact {
		s.Variance = finite(0)
	}
	if solver, isGAMP := estimator.(*gamp.Estimator); isGAMP {
		s.Density = finite(solver.Density())
		s.ForwardProducts = finite(float64(solver.Work().Forward))
		s.BackwardProducts = finite(float64(solver.Work().Backward))
	}
	return s, cost, nil
}

// reference returns the exact gradient and, for an estimator with a beta, what it tends to. Either is nil if unknown.
func (s *Study) reference(ctx context.Context, w run.Work, policy *models.Policy) (exact, limit []float64, err error) {
	if policy.Memory == models.Belief || policy.Memory == models.Expected && !sameAsSampled(policy) {
		return nil, nil, nil
	}
	sampled := policy.With(policy.Parameters())
	sampled.Memory = models.Sampled
	solver, err := gamp.New(w.Model, sampled, gamp.Options{Objective: w.Objective, Parallel: w.Parallel})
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
			phi = samebits.Hypot(phi, samebits.Norm(slices.Concat(rows...)))
		}
	}
	s.ExactNorm, s.PhiNorm = finite(samebits.Norm(e.Gradient)), finite(phi)
	if beta := w.Cell.Language().ParameterAt("estimator.beta").Get(w.Cell); beta.Type != expr.Null {
		limit, err = solver.Limit(ctx, beta.Number)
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
	scaled := func(x []float64, length float64) []float64 {
		return floats.ScaleTo(make([]float64, len(x)), length/samebits.Norm(x), x)
	}
	unit := scaled(a, 1)
	return float64(samebits.Atan2(distance(unit, scaled(b, 1)), distance(unit, scaled(b, -1))) * (360 / math.Pi))
}

func distance(a, b []float64) float64 {
	return samebits.Norm(floats.SubTo(make([]float64, len(a)), a, b))
}

func relativeError(got, want []float64) float64 {
	if want == nil {
		return math.NaN()
	}
	return distance(got, want) / samebits.Norm(want)
}
