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
}

// Value scores a policy: in its simulator or by its estimator's scorer, on fresh random numbers, or else exactly.
func Value(ctx context.Context, w run.Work, policy *models.Policy) (Score, error) {
	var e estimators.Estimate
	var err error
	if w.Program != nil {
		e, err = w.Program.Score(ctx, policy, w.Objective, int64(w.Cell.Score.Steps), w.Random(run.Scoring).Uint64())
	} else if scorer := w.Estimator.Scorer; scorer != nil {
		sampling := estimators.Sampling{Objective: w.Objective, Steps: int64(w.Cell.Score.Steps), Parallel: w.Parallel}
		e, err = scorer.Score(ctx, w.Model, policy, sampling, w.Random(run.Scoring).Uint64())
	} else {
		e.Value, err = gamp.Value(ctx, w.Model, policy, w.Objective)
	}
	if err != nil {
		return Score{}, err
	}
	return Score{e.Value, e.StandardError, e.Steps}, estimators.CheckFinite("value", []float64{e.Value, e.StandardError})
}
