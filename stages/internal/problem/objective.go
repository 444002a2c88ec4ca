package problem

import (
	"cmp"
	"fmt"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
)

// StandInDiscount is used for the discounted objective on a model whose own discount is 1.
const StandInDiscount = 0.95

// PointlessAverage is the warning for a model in which every policy has the same average reward.
const PointlessAverage = "every policy ends where nothing is paid, so its average reward is 0; " +
	"use the discounted objective, or restart: true to go back to the start"

// Objective returns what a problem maximises. Doubt is not empty if that rests on an assumption, or is the same for every policy.
func Objective(p cue.Problem, ownDiscount float64, alwaysEnds bool) (objective estimators.Objective, doubt string) {
	discount := cmp.Or(p.Discount, ownDiscount)
	average := p.Objective == "average" || p.Objective == "" && discount == 1
	switch {
	case average && alwaysEnds:
		return estimators.Objective{}, PointlessAverage
	case average:
		return estimators.Objective{}, ""
	case discount == 1:
		return estimators.Discounted(StandInDiscount), fmt.Sprintf("the model has no discount below 1; using %v", StandInDiscount)
	default:
		return estimators.Discounted(discount), ""
	}
}

// ObjectiveName returns "average" or "discounted".
func ObjectiveName(o estimators.Objective) string {
	if o.Discounted {
		return "discounted"
	}
	return "average"
}
