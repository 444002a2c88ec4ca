// Package measure is the evaluate and gradient stages. They may read the model
// whatever the estimator, since nothing that they find goes back into learning.
package measure

import (
	"context"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/belief"
	"github.com/istate/istate/estimators/exp"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/train"
)

// A Score is a policy's value.
type Score struct {
	Value float64 `json:"value"`
	// StandardError and Steps are 0 for an exact value.
	StandardError float64 `json:"standard_error"`
	Steps         int64   `json:"simulated_steps"`
}

// Value scores a policy: exactly if its memory is sampled, and else by fresh simulation.
func Value(ctx context.Context, r train.Run, policy *models.Policy) (Score, error) {
	sampling := estimators.Sampling{Objective: r.Objective, Steps: int64(r.Cell.Score.Steps), Parallel: r.Parallel}
	stream := r.Random(train.Scoring).Uint64()
	var e estimators.Estimate
	var err error
	switch policy.Memory {
	case models.Expected:
		e, err = exp.Score(ctx, r.Model, policy, sampling, stream)
	case models.Belief:
		e, err = belief.Score(ctx, r.Model, policy, sampling, stream)
	default:
		e.Value, err = gamp.Value(ctx, r.Model, policy, r.Objective)
	}
	if err == nil {
		err = estimators.CheckFinite("value", []float64{e.Value, e.StandardError})
	}
	return Score{e.Value, e.StandardError, e.Steps}, err
}
