package models

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Decisions is what a model may say beyond its moves and rewards. Any part may be nil.
type Decisions struct {
	// Allowed reports whether an action may be taken in a state. Each state must allow one.
	// A policy is legal if it has no chance of taking an action where that is not allowed.
	Allowed func(state, action int) bool
	// Terminal returns what is paid for being in a state when a horizon ends.
	// It is discounted as a reward of the next step would be. Other objectives never pay it.
	Terminal func(state int) float64
	Measures []Measure
	Limits   []Limit
}

// A Measure is something to count, which earns nothing. It is added up as the rewards are.
// Every action is a measure too, which counts its own uses.
type Measure struct {
	Name   string
	Amount func(state, action int) float64
}

// A Limit asks that a measure's expected amount be at most so much.
type Limit struct {
	// Measure is the name of a measure or of an action.
	Measure string
	Most    float64
}

// IsPassedBy reports whether an amount is over the limit by more than rounding.
func (l Limit) IsPassedBy(amount float64) bool {
	const rounding = 1e-11 // An exact evaluation solves to 1e-13.
	return amount-l.Most > rounding*math.Abs(l.Most)
}

// decisions is [Decisions] as tables. Each is nil if it would say nothing.
type decisions struct {
	forbidden []bool // at state*actions + action
	terminal  []float64
	measures  []Measure
	limits    []Limit
}

// With returns the model in which each part of some decisions that is not nil replaces its own.
func (m *POMDP) With(d Decisions) (*POMDP, error) {
	changed := *m
	if err := changed.defineAllowed(d.Allowed); err != nil {
		return nil, err
	}
	if err := changed.defineAmounts(d); err != nil {
		return nil, err
	}
	if err := changed.checkGaps(); err != nil { // More actions may be allowed than were.
		return nil, err
	}
	return changed.sealed(), nil
}

func (m *POMDP) defineAllowed(allowed func(state, action int) bool) error {
	if allowed == nil {
		return nil
	}
	actions := m.Actions()
	m.forbidden = make([]bool, m.States()*actions)
	for state := range m.States() {
		row := m.forbidden[state*actions:][:actions]
		for action := range row {
			row[action] = !allowed(state, action)
		}
		if !slices.Contains(row, false) {
			return fmt.Errorf("no action is allowed in the state %q", m.StateName(state))
		}
	}
	switch {
	case !slices.Contains(m.forbidden, true):
		m.forbidden = nil
	case len(m.agents) > 1:
		return errors.New("allowed is for one agent, and this model is a team's")
	}
	return nil
}

// defineAmounts takes all of some decisions but what is allowed.
func (m *POMDP) defineAmounts(d Decisions) error {
	if d.Terminal != nil {
		if err := m.defineTerminal(d.Terminal); err != nil {
			return err
		}
	}
	if d.Measures != nil {
		m.measures = nil
		for _, measure := range d.Measures {
			if err := m.defineMeasure(measure); err != nil {
				return fmt.Errorf("the measure %q: %w", measure.Name, err)
			}
		}
	}
	if d.Limits != nil {
		m.limits = slices.Clone(d.Limits)
	}
	for _, limit := range m.limits {
		if _, known := m.Measure(limit.Measure); !known {
			return fmt.Errorf("the limit on %q is on no measure and no action", limit.Measure)
		}
		if !isFinite(limit.Most) {
			return fmt.Errorf("the limit on %q is %v", limit.Measure, limit.Most)
		}
	}
	return nil
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func (m *POMDP) defineTerminal(valueOf func(state int) float64) error {
	m.terminal = make([]float64, m.States())
	for state := range m.terminal {
		m.terminal[state] = valueOf(state)
		if !isFinite(m.terminal[state]) {
			return fmt.Errorf("the terminal value of the state %q is %v", m.StateName(state), m.terminal[state])
		}
	}
	if !slices.ContainsFunc(m.terminal, func(value float64) bool { return value != 0 }) {
		m.terminal = nil
	}
	return nil
}

func (m *POMDP) defineMeasure(given Measure) error {
	if _, isTaken := m.Measure(given.Name); isTaken || strings.TrimSpace(given.Name) == "" {
		return errors.New("it needs a name that no action and no other measure has")
	}
	actions := m.Actions()
	amounts := make([]float64, m.States()*actions)
	for i := range amounts {
		state, action := i/actions, i%actions
		amounts[i] = given.Amount(state, action)
		if !isFinite(amounts[i]) {
			return fmt.Errorf("it is %v for the action %q in the state %q",
				amounts[i], m.joint.Actions[action], m.StateName(state))
		}
	}
	lookUp := func(state, action int) float64 { return amounts[state*actions+action] }
	m.measures = append(m.measures, Measure{given.Name, lookUp})
	return nil
}

// Forbids reports whether there is any action that some state does not allow.
func (m *POMDP) Forbids() bool { return m.forbidden != nil }

// Allows reports whether an action may be taken in a state.
func (m *POMDP) Allows(state, action int) bool {
	return m.forbidden == nil || !m.forbidden[state*m.Actions()+action]
}

// Instead returns the action itself if a state allows that, and otherwise the first that it does.
func (m *POMDP) Instead(state, action int) int {
	if m.Allows(state, action) {
		return action
	}
	return slices.Index(m.forbidden[state*m.Actions():], false)
}

// Terminal returns each state's value at the end of a horizon, or nil if all are 0.
func (m *POMDP) Terminal() []float64 { return m.terminal }

// Measures returns the model's own, without those that count its actions.
func (m *POMDP) Measures() []Measure { return m.measures }

// Measure returns the measure with a given name, which may be an action's.
func (m *POMDP) Measure(name string) (_ Measure, found bool) {
	for _, measure := range m.measures {
		if measure.Name == name {
			return measure, true
		}
	}
	counted := slices.Index(m.joint.Actions, name)
	isCounted := func(_, action int) float64 {
		if action == counted {
			return 1
		}
		return 0
	}
	return Measure{name, isCounted}, counted >= 0
}

// Limits returns the limits that a solution must keep to.
func (m *POMDP) Limits() []Limit { return m.limits }
