package legal

import (
	"slices"

	"github.com/istate/istate/models"
)

// This file keeps a policy of any memory legal while it is climbed, by holding some of its logits.

// RuledOut returns the places of the parameters to hold at [models.Never]. For a controller, those
// are what the model's mask forbids, unless that leaves some observation no action. For a belief
// policy they are what each state forbids, which keeps it legal only if the mask tells all.
func RuledOut(m *models.POMDP, policy *models.Policy) (places []int) {
	if policy.Memory == models.Belief {
		for place := range policy.Parameters() {
			if !m.Allows(place/m.Actions(), place%m.Actions()) {
				places = append(places, place)
			}
		}
		return places
	}
	if m.Mask().Blocked() >= 0 {
		return nil
	}
	return m.Mask().Parameters(policy)
}

// Confine returns the policy without the actions that are [RuledOut].
// A choice that had no chance of any other takes those that are left at random.
func Confine(m *models.POMDP, policy *models.Policy) *models.Policy {
	places := RuledOut(m, policy)
	if len(places) == 0 {
		return policy
	}
	confined := policy.With(slices.Clone(policy.Parameters()))
	for y, rows := range confined.Controllers[0].Theta {
		for _, logits := range rows {
			raise(logits, m.Mask()[y])
		}
	}
	for _, place := range places {
		confined.Parameters()[place] = models.Never
	}
	return confined
}

// raise shifts a row so that its largest allowed logit is 0, and so far above [models.Never].
func raise(logits []float64, allowed []bool) {
	largest := logits[slices.Index(allowed, true)]
	for action, logit := range logits {
		if allowed[action] {
			largest = max(largest, logit)
		}
	}
	for action := range logits {
		logits[action] -= largest
	}
}
