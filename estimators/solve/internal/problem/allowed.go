package problem

import (
	"math"

	"github.com/istate/istate/estimators/legal"
	"github.com/istate/istate/models"
)

// Only a legal controller is an answer. This file has what follows from that.

// withoutForbiddenRewards makes each forbidden action pay as an allowed one does. No legal policy
// is paid those rewards, so whatever the model has there should not sway the search.
func withoutForbiddenRewards(m *models.POMDP) *models.POMDP {
	if !m.Forbids() {
		return m
	}
	return m.WithPayments(func(state, action, _ int, reward float64) float64 {
		if m.Allows(state, action) {
			return reward
		}
		return m.Reward(state, m.Instead(state, action))
	})
}

func (s Scorer) isLegal(policy *models.Policy) bool {
	return legal.FirstBreach(s.Model, policy, s.Objective.Horizon) == nil
}

// Legalise returns a legal controller that acts much as the given one does, or nil if it finds
// none. It reports whether the value that a method gave the one is also the other's.
func (s Scorer) Legalise(policy *models.Policy) (_ *models.Policy, keepsValue bool) {
	if s.Model.MaskTellsAll() { // The methods make the same exchanges of actions.
		return s.Model.Mask().Redirect(policy), true
	}
	mended := legal.Mend(s.Model, policy, s.Objective.Horizon)
	return mended, mended == policy
}

// Fined takes a stand-in's model, and returns one that a gradient can climb toward legal
// controllers. A mask does that by itself. Otherwise every action is allowed, but a forbidden one
// is fined so many times what a step usually pays. Legalise then has the last word.
func (p *Problem) Fined(m *models.POMDP, times float64) (*models.POMDP, error) {
	if m.MaskTellsAll() {
		return m, nil
	}
	fine := min(times*p.ordinary, math.MaxFloat64)
	fined := m.WithPayments(func(state, action, _ int, reward float64) float64 {
		if m.Allows(state, action) {
			return reward
		}
		return max(reward-fine, -math.MaxFloat64)
	})
	ends := make([]bool, m.States())
	if p.Objective.Total { // A fine after the end would leave the model with none.
		ends = m.Ended()
	}
	definition := rewrite(fined, ends, func(_ int32, reward float64) float64 { return reward })
	definition.Decisions.Allowed = nil
	return models.New(definition)
}
