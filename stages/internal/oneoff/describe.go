package oneoff

import (
	"context"

	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/problem"
)

// A Description is what there is to know of a model before solving it.
type Description struct {
	States int `json:"states"`
	// Actions and Observations are joint, and as declared: <start> is not counted.
	Actions      int     `json:"actions"`
	Observations int     `json:"observations"`
	Agents       int     `json:"agents"`
	Discount     float64 `json:"discount"`
	// Transitions counts those that can happen, and Density is their share of all.
	Transitions int      `json:"transitions"`
	Density     float64  `json:"density"`
	Unreachable StateSet `json:"unreachable"`
	Absorbing   StateSet `json:"absorbing"`
	// Allowed is nil unless some state forbids an action. Measures names the model's own.
	Allowed  *AllowedActions `json:"allowed,omitempty"`
	Measures []string        `json:"measures,omitempty"`

	// UniformValue is the discounted return of acting at random, among the allowed actions, and
	// UpperBound one that no policy passes. They use ValueDiscount, which is 0.95 for a model with
	// none.
	ValueDiscount float64 `json:"value_discount"`
	UniformValue  float64 `json:"uniform_value"`
	UpperBound    float64 `json:"upper_bound"`
	// UniformAverage and AverageUpperBound are the same for the average reward.
	// The first is nil if the chain mixes too slowly to solve for it.
	UniformAverage    *float64 `json:"uniform_average"`
	AverageUpperBound float64  `json:"average_upper_bound"`
	// AverageMeaningful is false if every policy ends with an average reward of 0.
	AverageMeaningful bool `json:"average_meaningful"`
	// Episodic is the same for the task's own objective, if that is a total or has a horizon.
	Episodic *EpisodicValues `json:"episodic,omitempty"`

	// Warnings starts with the task's own.
	Warnings []string `json:"warnings"`
}

// EpisodicValues is the uniform policy's value and an upper bound.
// Either is nil if there is none, or none is known.
type EpisodicValues struct {
	Objective    string   `json:"objective"`
	UniformValue *float64 `json:"uniform_value"`
	UpperBound   *float64 `json:"upper_bound"`
}

// AllowedActions says what a model forbids.
type AllowedActions struct {
	// Pairs counts the pairs of a state and an action that it allows.
	Pairs int `json:"pairs"`
	// Observed is set if each observation tells just which actions are allowed.
	Observed bool `json:"observed"`
}

func allowedIn(m *models.POMDP) *AllowedActions {
	if !m.Forbids() {
		return nil
	}
	allowed := &AllowedActions{Observed: m.MaskTellsAll()}
	for state := range m.States() {
		for action := range m.Actions() {
			if m.Allows(state, action) {
				allowed.Pairs++
			}
		}
	}
	return allowed
}

// A StateSet is a number of states, and the names of the first few.
type StateSet struct {
	Count int      `json:"count"`
	First []string `json:"first"`
}

func (s *StateSet) add(m *models.POMDP, state int) {
	const mostNamed = 5
	s.Count++
	if s.Count <= mostNamed {
		s.First = append(s.First, m.StateName(state))
	}
}

// Describe measures the task's model.
func (w Work) Describe(ctx context.Context) (*Description, error) {
	found, err := w.values(ctx)
	if err != nil {
		return nil, err
	}
	m := w.Model
	d := &Description{
		States:            m.States(),
		Actions:           m.Actions(),
		Observations:      declaredObservations(m),
		Agents:            len(m.Agents()),
		Discount:          m.Discount(),
		Transitions:       m.Entries(),
		Density:           float64(m.Entries()) / float64(m.States()) / float64(m.States()) / float64(m.Actions()),
		Allowed:           allowedIn(m),
		Measures:          problem.MeasureNames(m),
		ValueDiscount:     found.discounted.objective.Discount,
		UniformValue:      *found.discounted.uniform,
		UpperBound:        *found.discounted.upperBound,
		UniformAverage:    found.average.uniform,
		AverageUpperBound: *found.average.upperBound,
		AverageMeaningful: !m.AlwaysEnds(),
		Warnings:          append(append([]string{}, w.Warnings...), found.warnings...), // Never nil, so that JSON has a list.
	}
	if own := found.episodic; own != nil {
		d.Episodic = &EpisodicValues{
			Objective: problem.ObjectiveName(w.Objective), UniformValue: own.uniform, UpperBound: own.upperBound,
		}
	}
	for state, reachable := range m.LegallyReachable() {
		if !reachable {
			d.Unreachable.add(m, state)
		}
		if m.Absorbing(state) {
			d.Absorbing.add(m, state)
		}
	}
	return d, nil
}

func declaredObservations(m *models.POMDP) int {
	joint := 1
	for _, agent := range m.Agents() {
		joint *= len(agent.Declared())
	}
	return joint
}
