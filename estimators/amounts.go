package estimators

import (
	"slices"

	"github.com/istate/istate/models"
)

// Amounts is how much a policy is expected to do. Each is added up as its objective adds up
// rewards: under a discount it is a discounted sum, and under the average it is an amount for each
// step.
type Amounts struct {
	// Actions holds the uses of each joint action, and Measures the amount of each of the model's.
	Actions  []float64 `json:"actions"`
	Measures []float64 `json:"measures,omitempty"`
	// Forbidden is the uses of actions where they are not allowed.
	Forbidden float64 `json:"forbidden,omitempty"`
}

// NewAmounts returns those of a policy that has done nothing in a model.
func NewAmounts(m *models.POMDP) *Amounts {
	return &Amounts{Actions: make([]float64, m.Actions()), Measures: make([]float64, len(m.Measures()))}
}

// Add counts some uses of an action in a state.
func (a *Amounts) Add(m *models.POMDP, state, action int, uses float64) {
	a.Actions[action] += uses
	for i, measure := range m.Measures() {
		a.Measures[i] += float64(uses * measure.Amount(state, action))
	}
	if !m.Allows(state, action) {
		a.Forbidden += uses
	}
}

// AddScaled adds some other amounts, from the same model, times a factor.
func (a *Amounts) AddScaled(other *Amounts, factor float64) {
	for i, uses := range other.Actions {
		a.Actions[i] += float64(factor * uses)
	}
	for i, amount := range other.Measures {
		a.Measures[i] += float64(factor * amount)
	}
	a.Forbidden += float64(factor * other.Forbidden)
}

// Of returns the amount of one of a model's measures or actions, which must exist.
func (a *Amounts) Of(m *models.POMDP, name string) float64 {
	if action := slices.Index(m.Joint().Actions, name); action >= 0 {
		return a.Actions[action]
	}
	return a.Measures[slices.IndexFunc(m.Measures(), func(own models.Measure) bool { return own.Name == name })]
}

// Exceeded returns those of a model's limits that the amounts pass by more than rounding.
func (a *Amounts) Exceeded(m *models.POMDP) (exceeded []models.Limit) {
	for _, limit := range m.Limits() {
		if limit.IsPassedBy(a.Of(m, limit.Measure)) {
			exceeded = append(exceeded, limit)
		}
	}
	return exceeded
}
