package solve

import (
	"context"
	"fmt"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/models"
)

// rarely is the probability, beside the likeliest choice, under which the search drops a choice.
const rarely = 2e-3

// prune drops the choices whose probability, beside the likeliest one's, is under a threshold. At 1 it leaves one in each row.
func prune(policy, usage *models.Policy, threshold float64) *models.Policy {
	return rebuild(policy, usage, threshold, func(*graph) {})
}

// likeliest returns the controller that always makes the given one's likeliest choice.
func likeliest(policy *models.Policy) *models.Policy { return prune(policy, policy.With(nil), 1) }

func isDeterministic(policy *models.Policy) bool {
	for row := range policy.Probabilities().Rows() {
		if slices.Max(row) < 1 {
			return false
		}
	}
	return true
}

// score returns a policy's exact value, and its usage. Under the average
// objective that is discounted a little, so that the way in counts too.
func (p problem) score(ctx context.Context, policy *models.Policy) (r Result, usage *models.Policy, err error) {
	objective := p.objective
	r.Policy = policy
	if !objective.Discounted {
		if r.Value, err = gamp.Value(ctx, p.model, policy, objective); err != nil {
			return r, nil, err
		}
		objective = estimators.Discounted(0.999)
	}
	e, err := gamp.New(p.model, policy, gamp.Options{Objective: objective, Fixed: true, Parallel: p.parallel})
	if err != nil {
		return r, nil, err
	}
	estimate, err := e.Estimate(ctx, policy.Parameters(), 0)
	if p.objective.Discounted {
		r.Value = estimate.Value
	}
	return r, policy.With(e.Usage()), err
}

// simplify merges and drops I-states for as long as that costs nothing.
func (p problem) simplify(ctx context.Context, policy *models.Policy) (Result, error) {
	best, usage, err := p.score(ctx, policy)
	for err == nil {
		const impossible = 1e-300
		smaller := rebuild(best.Policy, usage, impossible, (*graph).merge)
		if len(smaller.Parameters()) == len(best.Policy.Parameters()) {
			break
		}
		r, used, err := p.score(ctx, smaller)
		if err != nil || r.Value < best.Value-float64(sameValue*p.height(best.Value)) {
			break
		}
		best, usage = r, used
	}
	return best, err
}

// Simplify returns a controller with its unused I-states dropped and its equal ones merged, and its exact value.
func Simplify(ctx context.Context, model *models.POMDP, policy *models.Policy, objective estimators.Objective) (Result, error) {
	if err := checkSampled(policy, "simplified"); err != nil {
		return Result{}, err
	}
	return newProblem(model, objective, nil).simplify(ctx, policy)
}

// Deterministic returns the controller that always makes the given one's likeliest choice, simplified, and its own exact value.
func Deterministic(ctx context.Context, model *models.POMDP, policy *models.Policy, objective estimators.Objective) (Result, error) {
	if err := checkSampled(policy, "made deterministic"); err != nil {
		return Result{}, err
	}
	return Simplify(ctx, model, likeliest(policy), objective)
}

func checkSampled(policy *models.Policy, done string) error {
	if policy.Memory != models.Sampled {
		return fmt.Errorf("a policy with %s memory cannot be %s: it keeps a distribution, not one I-state, so the result would be another kind of controller", policy.Memory, done)
	}
	return nil
}
