package problem

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

// StandInDiscount is used for the discounted objective on a model whose own discount is 1.
const StandInDiscount = 0.95

// PointlessAverage is the warning for a model in which every policy has the same average reward.
const PointlessAverage = "every policy ends where nothing is paid, so its average reward is 0; " +
	"use the discounted or the total objective, or restart: true to go back to the start"

// Traits are the facts about a model that decide which objectives make sense for it.
type Traits struct {
	Discount float64
	// CanEnd is set if an end can be reached from each start, and AlwaysEnds if one can be from
	// wherever any action leads.
	CanEnd, AlwaysEnds bool
	// Simulated is set for a simulator, which can end if it says that it is episodic.
	Simulated bool `json:",omitempty"`
	// HasTerminal is set if some state has a terminal value.
	HasTerminal bool `json:",omitempty"`
}

// TraitsOf finds a model's traits.
func TraitsOf(m *models.POMDP) Traits {
	t := Traits{Discount: m.Discount(), CanEnd: true, AlwaysEnds: m.AlwaysEnds(), HasTerminal: m.Terminal() != nil}
	for state, canEnd := range m.CanEnd() {
		t.CanEnd = t.CanEnd && (canEnd || m.Start()[state] == 0)
	}
	return t
}

// Objective returns what a problem maximises. Doubt is not empty if that rests on an assumption,
// is not to be had for every policy, or leaves out a part of the model.
func Objective(p cue.Problem, model Traits) (objective estimators.Objective, doubt string, err error) {
	objective, doubt, err = chooseObjective(p, model)
	if err == nil && model.HasTerminal && objective.Horizon == 0 {
		const idle = "the terminal values have no effect, since there is no horizon"
		doubt = strings.TrimPrefix(doubt+"; "+idle, "; ")
	}
	return objective, doubt, err
}

func chooseObjective(p cue.Problem, model Traits) (objective estimators.Objective, doubt string, err error) {
	discount := cmp.Or(p.Discount, model.Discount)
	total := p.Objective == "total" || p.Objective == "" && discount == 1 && model.Simulated && model.CanEnd
	average := p.Objective == "average" || p.Objective == "" && discount == 1
	switch {
	case total && p.Horizon > 0:
		return estimators.Finite(int(p.Horizon), 1), "", nil
	case p.Horizon > 0:
		return estimators.Finite(int(p.Horizon), discount), "", nil
	case total && model.Simulated && !model.CanEnd:
		return objective, "", errors.New("the simulator does not say that it is episodic, so it has no total; use a horizon, a discount or the average")
	case total && model.Simulated:
		return estimators.Total(), "", nil
	case total && !model.CanEnd:
		return objective, "", errors.New("every policy may never end, so none has a total: from the start there may be no way " +
			"to an absorbing state that pays nothing; use a horizon, a discount or the average")
	case total && !model.AlwaysEnds:
		return estimators.Total(), "some actions lead to states that can never end, so a controller that may take those has no total; " +
			`solve and the optimizer "search" avoid them, but a plain climb cannot`, nil
	case total:
		return estimators.Total(), "", nil
	case average && model.AlwaysEnds:
		return estimators.Objective{}, PointlessAverage, nil
	case average:
		return estimators.Objective{}, "", nil
	case discount == 1:
		return estimators.Discounted(StandInDiscount), fmt.Sprintf("the model has no discount below 1; using %v", StandInDiscount), nil
	default:
		return estimators.Discounted(discount), "", nil
	}
}

// ObjectiveName returns "average", "discounted", "total" or "horizon".
func ObjectiveName(o estimators.Objective) string {
	switch {
	case o.Total:
		return "total"
	case o.Horizon > 0:
		return "horizon"
	case o.Discounted:
		return "discounted"
	default:
		return "average"
	}
}

// DescribeObjective says in words what an objective maximises.
func DescribeObjective(o estimators.Objective) string {
	switch {
	case o.Total:
		return "total reward"
	case o.Horizon > 0:
		return fmt.Sprintf("return over %d steps, γ = %v", o.Horizon, o.Discount)
	case o.Discounted:
		return fmt.Sprintf("discounted return, γ = %v", o.Discount)
	default:
		return "average reward"
	}
}
