package problem

import (
	"fmt"
	"iter"
	"maps"
	"slices"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/models"
)

// This file puts what a spec gives by name in the model's order.

// others stands, among names, for all that are not named.
const others = "*"

func checkActions(named iter.Seq[string], actions []string) error {
	for _, name := range slices.Sorted(named) {
		if name != others && !slices.Contains(actions, name) {
			return unknown("action", name, actions)
		}
	}
	return nil
}

// unknown is [cue.Unknown] for a model's names, which may be too many to list.
func unknown(what, name string, known []string) error {
	const longest = 400 // bytes
	if err := cue.Unknown(what, name, known); len(err.Error()) <= longest {
		return err
	}
	return fmt.Errorf("unknown %s %q; the model's %d have names such as %.60q", what, name, len(known), known[0])
}

// perState returns a value for each of a model's states.
func perState[T bool | float64](m *models.POMDP, given cue.ByState[T]) ([]T, error) {
	if given.Named == nil {
		if len(given.List) != m.States() {
			return nil, fmt.Errorf("the list has %d entries, but there are %d states", len(given.List), m.States())
		}
		return given.List, nil
	}
	values := slices.Repeat([]T{given.Named[others]}, m.States())
	unused := maps.Clone(given.Named)
	delete(unused, others)
	if len(unused) == 0 {
		return values, nil
	}
	names := make([]string, m.States())
	for state := range names {
		names[state] = m.StateName(state)
		if value, isNamed := given.Named[names[state]]; isNamed {
			values[state] = value
			delete(unused, names[state])
		}
	}
	if len(unused) > 0 {
		return nil, unknown("state", slices.Sorted(maps.Keys(unused))[0], names)
	}
	return values, nil
}

// perAction returns a row for each of a model's actions, which is nil for one that is left out.
func perAction[T bool | float64](m *models.POMDP, given cue.ByAction[T]) (rows [][]T, err error) {
	actions := m.Joint().Actions
	if err := checkActions(maps.Keys(given), actions); err != nil {
		return nil, err
	}
	var usual []T
	if entry, isGiven := given[others]; isGiven {
		if usual, err = perState(m, entry); err != nil {
			return nil, fmt.Errorf("for %q: %w", others, err)
		}
	}
	rows = slices.Repeat([][]T{usual}, len(actions))
	for action, name := range actions {
		if entry, isGiven := given[name]; isGiven {
			if rows[action], err = perState(m, entry); err != nil {
				return nil, fmt.Errorf("for the action %q: %w", name, err)
			}
		}
	}
	return rows, nil
}
