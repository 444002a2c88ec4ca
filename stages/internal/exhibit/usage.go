package exhibit

import (
	"context"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/models"
)

// This file finds how a controller spends its steps.

// lasting takes the place of the average, which does not count the way in,
// and of a total that a policy does not have.
var lasting = estimators.Discounted(0.999)

// Use returns a policy's exact estimate, and how often it makes each choice.
func Use(ctx context.Context, m *models.POMDP, policy *models.Policy, objective estimators.Objective) (estimators.Estimate, *models.Policy, error) {
	if !objective.Discounted {
		objective = lasting
	}
	exact, err := gamp.New(m, policy, gamp.Options{Objective: objective, Fixed: true})
	if err != nil {
		return estimators.Estimate{}, nil, err
	}
	estimate, err := exact.Estimate(ctx, policy.Parameters(), 0)
	if err != nil && objective.Total && ctx.Err() == nil {
		return Use(ctx, m, policy, lasting)
	}
	return estimate, policy.With(exact.Usage()), err
}

// The tolerances for a large controller. A drawing shows two digits, and amounts get the seven
// that a search gives such a controller's value. On a maze of 1,052 states with 186 I-states,
// all the digits take half as long again as seven, and that is more than a search keeps in hand.
const forDrawing, forAmounts = 1e-4, 1e-7

// follow solves for a controller's usage, to a given tolerance if it is large.
func follow(ctx context.Context, m *models.POMDP, policy *models.Policy, objective estimators.Objective, tolerance float64) (*gamp.Estimator, error) {
	const large = 20_000
	options := gamp.Options{Objective: objective, Fixed: true}
	// An amount must not seem to pass a limit that it just meets.
	if m.States()*policy.IStates() > large && len(m.Limits()) == 0 {
		options.Tolerance = tolerance
	}
	exact, err := gamp.New(m, policy, options)
	if err != nil {
		return nil, err
	}
	return exact, exact.Follow(ctx, policy.Parameters())
}

// Amounts returns what a controller is expected to do.
func Amounts(ctx context.Context, m *models.POMDP, policy *models.Policy, objective estimators.Objective) (*estimators.Amounts, error) {
	exact, err := follow(ctx, m, policy, objective, forAmounts)
	if err != nil {
		return nil, err
	}
	return exact.Amounts(), nil
}

// usageOf returns how often a controller makes each choice, and its amounts.
// Those are nil if [lasting] stood for the objective.
func usageOf(ctx context.Context, m *models.POMDP, policy *models.Policy, objective estimators.Objective) (*models.Policy, *estimators.Amounts, error) {
	if objective.Discounted {
		exact, err := follow(ctx, m, policy, objective, forAmounts)
		if err == nil {
			return policy.With(exact.Usage()), exact.Amounts(), nil
		}
		if !objective.Total || ctx.Err() != nil {
			return nil, nil, err
		}
	}
	exact, err := follow(ctx, m, policy, lasting, forDrawing)
	if err != nil {
		return nil, nil, err
	}
	return policy.With(exact.Usage()), nil, nil
}
