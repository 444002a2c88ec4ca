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

// orLasting solves under an objective or, where that will not do, under [lasting].
// It tells solve which of the two it has.
func orLasting(ctx context.Context, objective estimators.Objective, solve func(_ estimators.Objective, isOwn bool) error) error {
	if objective.Discounted {
		err := solve(objective, true)
		if err == nil || !objective.Total || ctx.Err() != nil {
			return err
		}
	}
	return solve(lasting, false)
}

// Use returns a policy's exact estimate, and how often it makes each choice.
func Use(
	ctx context.Context, m *models.POMDP, policy *models.Policy, objective estimators.Objective,
) (estimate estimators.Estimate, usage *models.Policy, err error) {
	err = orLasting(ctx, objective, func(objective estimators.Objective, _ bool) error {
		exact, err := gamp.New(m, policy, gamp.Options{Objective: objective, Fixed: true})
		if err != nil {
			return err
		}
		estimate, err = exact.Estimate(ctx, policy.Parameters(), 0)
		usage = policy.With(exact.Usage())
		return err
	})
	return estimate, usage, err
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
func usageOf(
	ctx context.Context, m *models.POMDP, policy *models.Policy, objective estimators.Objective,
) (usage *models.Policy, amounts *estimators.Amounts, err error) {
	err = orLasting(ctx, objective, func(objective estimators.Objective, isOwn bool) error {
		tolerance := forDrawing
		if isOwn {
			tolerance = forAmounts
		}
		exact, err := follow(ctx, m, policy, objective, tolerance)
		if err != nil {
			return err
		}
		usage = policy.With(exact.Usage())
		if isOwn {
			amounts = exact.Amounts()
		}
		return nil
	})
	return usage, amounts, err
}
