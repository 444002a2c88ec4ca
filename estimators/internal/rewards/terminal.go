package rewards

import (
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

// FoldTerminal returns a model with no terminal values, in which every policy is worth just what it
// is in the given one. So no method that reads a model need know of them.
//
// Each move pays the change that it makes in the terminal value T: γ·T(next) − T(state). Over a
// horizon of N, those add up to γ^N·T(last) − T(first). What the first is expected to be worth is
// spread over the steps.
func FoldTerminal(m *models.POMDP, objective estimators.Objective) *models.POMDP {
	terminal := m.Terminal()
	if terminal == nil {
		return m
	}
	m, _ = m.With(models.Decisions{Terminal: func(int) float64 { return 0 }}) // Nothing can be wrong with that.
	if objective.Horizon == 0 {
		return m
	}
	atStart := 0.0
	for state, chance := range m.Start() {
		atStart += float64(chance * terminal[state])
	}
	eachStep := atStart / objective.OfConstant(1)
	return m.WithPayments(func(state, _, next int, reward float64) float64 {
		return reward + (float64(objective.Discount*terminal[next]) - terminal[state] + eachStep)
	})
}
