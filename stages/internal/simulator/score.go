package simulator

import (
	"context"
	"fmt"
	"math"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/trial"
	"github.com/istate/istate/models"
)

// Score measures a policy in at most so many steps. It fails if they are too few to give a value
// and its standard error.
func (s *Session) Score(ctx context.Context, policy *models.Policy, objective estimators.Objective, steps int64, seed uint64) (estimators.Estimate, error) {
	r, err := trial.Score(ctx, s, policy, trial.Options{Objective: objective, Steps: steps, Seed: seed})
	if err != nil {
		return estimators.Estimate{}, err
	}
	if doubt := Doubt(r, objective); doubt != "" {
		return estimators.Estimate{}, fmt.Errorf("the controller has no score, since %s; give more score.steps", doubt)
	}
	return estimators.Estimate{Value: r.Value, StandardError: r.StandardError, Steps: r.Steps, Amounts: r.Amounts}, nil
}

// Doubt says why a measured value is not to be trusted, or returns "".
func Doubt(r trial.Result, objective estimators.Objective) string {
	switch {
	case r.Unfinished > 0 && objective.Total:
		return fmt.Sprintf("%d of its %d episodes had not ended when the steps ran out, and it may never end (a horizon or a discount would bound them)", r.Unfinished, r.Samples)
	case r.Unfinished > 0:
		return fmt.Sprintf("%d of its %d episodes were cut short while their rewards still counted", r.Unfinished, r.Samples)
	case math.IsNaN(r.StandardError):
		return "there were steps for only one episode"
	default:
		return ""
	}
}
