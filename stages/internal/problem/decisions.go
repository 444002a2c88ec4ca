package problem

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/models"
)

// This file adds to a model what its problem gives beside it.

// A fieldError is a fault that can be put down to one field of a problem.
type fieldError struct {
	// field is such as "terminal" or "tables.terminal".
	field string
	err   error
}

func (e *fieldError) Error() string { return e.field + ": " + e.err.Error() }

func (e *fieldError) Unwrap() error { return e.err }

// Blame returns the path of the field that is at fault for a model that could not be built,
// such as "problem.terminal", and the error as it should be given there.
func Blame(err error) (path string, cause error) {
	if inField, is := errors.AsType[*fieldError](err); is {
		return "problem." + inField.field, inField.err
	}
	return "problem", err
}

// amend returns a model with all that a problem gives beside it.
func amend(m *models.POMDP, p cue.Problem) (_ *models.POMDP, err error) {
	// Each is checked against those before it. Where a model lacks a row, it may matter to none of
	// the allowed actions from the new start, and a limit may be on a new measure.
	for _, field := range []struct {
		name    string
		isGiven bool
		add     func(*models.POMDP, cue.Problem) (*models.POMDP, error)
	}{
		{"allowed", p.Allowed != nil, withAllowed},
		{"start", p.Start != nil, withStart},
		{"terminal", p.Terminal != nil, withTerminal},
		{"measures", p.Measures != nil, withMeasures},
		{"limits", p.Limits != nil, withLimits},
	} {
		if !field.isGiven {
			continue
		}
		if m, err = field.add(m, p); err != nil {
			return nil, &fieldError{field.name, err}
		}
	}
	return m, nil
}

// withAllowed leaves an action that is not named as the model has it.
func withAllowed(m *models.POMDP, p cue.Problem) (*models.POMDP, error) {
	rows, err := perAction(m, *p.Allowed)
	if err != nil {
		return nil, err
	}
	return m.With(models.Decisions{Allowed: func(state, action int) bool {
		if rows[action] == nil {
			return m.Allows(state, action)
		}
		return rows[action][state]
	}})
}

func withStart(m *models.POMDP, p cue.Problem) (*models.POMDP, error) {
	chances, err := perState(m, *p.Start)
	if err != nil {
		return nil, err
	}
	return m.WithStart(chances)
}

func withTerminal(m *models.POMDP, p cue.Problem) (*models.POMDP, error) {
	values, err := perState(m, *p.Terminal)
	if err != nil {
		return nil, err
	}
	return m.With(models.Decisions{Terminal: func(state int) float64 { return values[state] }})
}

// withMeasures keeps those of the model's own that have other names.
func withMeasures(m *models.POMDP, p cue.Problem) (*models.POMDP, error) {
	given := *p.Measures
	measures := slices.DeleteFunc(slices.Clone(m.Measures()), func(own models.Measure) bool {
		_, isReplaced := given[own.Name]
		return isReplaced
	})
	for _, name := range slices.Sorted(maps.Keys(given)) {
		rows, err := perAction(m, given[name])
		if err != nil {
			return nil, fmt.Errorf("the measure %q: %w", name, err)
		}
		measures = append(measures, models.Measure{Name: name, Amount: func(state, action int) float64 {
			if rows[action] == nil {
				return 0
			}
			return rows[action][state]
		}})
	}
	return m.With(models.Decisions{Measures: measures})
}

func withLimits(m *models.POMDP, p cue.Problem) (*models.POMDP, error) {
	var limits []models.Limit
	for _, name := range slices.Sorted(maps.Keys(*p.Limits)) {
		if _, isKnown := m.Measure(name); !isKnown {
			return nil, unknown("measure", name, slices.Concat(MeasureNames(m), m.Joint().Actions))
		}
		limits = append(limits, models.Limit{Measure: name, Most: (*p.Limits)[name]})
	}
	return m.With(models.Decisions{Limits: limits})
}

// MeasureNames returns the names of a model's own measures, in order.
func MeasureNames(m *models.POMDP) (names []string) {
	for _, measure := range m.Measures() {
		names = append(names, measure.Name)
	}
	return names
}
