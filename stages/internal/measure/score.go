// Package measure scores a run's policy, and studies its estimator. It may read the model
// whatever the estimator, since nothing that it finds goes back into learning.
package measure

import (
	"context"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/run"
)

// A Score is a policy's value.
type Score struct {
	Value float64 `json:"value"`
	// StandardError and Steps are 0 for an exact value.
	StandardError float64 `json:"standard_error"`
	Steps         int64   `json:"simulated_steps"`
	// Amounts is nil if the estimator's scorer does not count them.
	Amounts *estimators.Amounts `json:"amounts,omitempty"`
}

// Value is [Estimate] as a run stores it.
func Value(ctx context.Context, w run.Work, policy *models.Policy) (Score, error) {
	e, err := Estimate(ctx, w, policy)
	return Score{e.Value, e.StandardError, e.Steps, e.Amounts}, err
}

// Estimate scores a policy: in its simulator or by its estimator's scorer, on fresh random numbers,
// or else exactly.
func Estimate(ctx context.Context, w run.Work, policy *models.Policy) (e estimators.Estimate, err error) {
	steps, stream := int64(w.Cell.Score.Steps), w.Random(run.Scoring).Uint64()
	switch scorer := w.Estimator.Scorer; {
	case w.Program != nil:
		e, err = w.Program.Score(ctx, policy, w.Objective, steps, stream)
	case scorer != nil:
		sampling := estimators.Sampling{Objective: w.Objective, Steps: steps, Parallel: w.Parallel}
		e, err = scorer.Score(ctx, w.Model, policy, sampling, stream)
	default:
		e, err = gamp.Score(ctx, w.Model, policy, w.Objective)
	}
	if err != nil {
		return estimators.Estimate{}, err
	}
	err = estimators.CheckFinite("value", []float64{e.Value, e.StandardError})
	if err == nil && e.Amounts != nil {
		err = estimators.CheckFinite("measure", e.Amounts.Measures)
	}
	return e, err
}
