package solve

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/solve/internal/problem"
	"github.com/istate/istate/estimators/solve/internal/reshape"
	"github.com/istate/istate/models"
)

// Grow returns a dense policy with at least so many I-states that acts almost as
// the given one does. Each new I-state is a copy of a much used one, and takes over
// some of the moves into it, so that the two can then learn apart. Usage is shaped as the policy: see gamp's Usage.
func Grow(policy, usage *models.Policy, istates int, random *rand.Rand) *models.Policy {
	return reshape.Grow(policy, usage, istates, random)
}

// Simplify returns a controller with its unused I-states dropped and its equal ones merged, and its exact value.
func Simplify(ctx context.Context, model *models.POMDP, policy *models.Policy, objective estimators.Objective) (Result, error) {
	if err := checkSampled(policy, "simplified"); err != nil {
		return Result{}, err
	}
	scored, err := problem.NewScorer(model, objective, nil).Simplify(ctx, policy)
	return Result{Policy: scored.Policy, Value: scored.Value}, err
}

// Deterministic returns the controller that always makes the given one's likeliest choice, simplified, and its own exact value.
func Deterministic(ctx context.Context, model *models.POMDP, policy *models.Policy, objective estimators.Objective) (Result, error) {
	if err := checkSampled(policy, "made deterministic"); err != nil {
		return Result{}, err
	}
	return Simplify(ctx, model, reshape.Likeliest(policy), objective)
}

func checkSampled(policy *models.Policy, done string) error {
	if policy.Memory != models.Sampled {
		return fmt.Errorf("a policy with %s memory cannot be %s: it keeps a distribution, not one I-state, so the result would be another kind of controller", policy.Memory, done)
	}
	return nil
}
