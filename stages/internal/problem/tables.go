package problem

import (
	"fmt"
	"maps"
	"slices"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/models"
)

func fromTables(t *cue.Tables) (*models.POMDP, error) {
	for _, names := range [][]string{t.States, t.Actions, append(slices.Clone(t.Observations), models.StartObservation)} {
		for i, name := range names {
			if slices.Index(names, name) < i {
				return nil, fmt.Errorf("the name %q is used twice", name)
			}
		}
	}
	states := len(t.States)
	start := t.Start
	if start == nil {
		start = slices.Repeat([]float64{1 / float64(states)}, states)
	} else if len(start) != states {
		return nil, fmt.Errorf("start has %d numbers, but there are %d states", len(start), states)
	}
	moves, err := matrices("transitions", t.Transitions, t.Actions, states, states)
	if err != nil {
		return nil, err
	}
	sensors, err := matrices("sensors", t.Sensors, t.Actions, states, len(t.Observations))
	if err != nil {
		return nil, err
	}
	given := map[string][]float64{"*": make([]float64, states)}
	maps.Copy(given, t.Rewards)
	rewards, err := byAction("rewards", given, t.Actions, states)
	if err != nil {
		return nil, err
	}
	list := func(row []float64, to func(int, float64)) {
		for i, p := range row {
			to(i, p)
		}
	}
	return models.New(models.Definition{
		States: states, StateName: func(state int) string { return t.States[state] },
		Agents: []models.Agent{{Actions: t.Actions, Observations: t.Observations}}, Discount: t.Discount,
		Start: func(in func(int, float64)) { list(start, in) },
		Move: func(state, action int, to func(int, float64, float64)) {
			list(moves[action][state], func(next int, p float64) { to(next, p, rewards[action][state]) })
		},
		ObserveAfter: func(action, state int, see func(int, float64)) { list(sensors[action][state], see) },
	})
}

// byAction orders a table's entries by action. Each has an element for each state.
func byAction[T any](what string, table map[string][]T, actions []string, states int) ([][]T, error) {
	for _, name := range slices.Sorted(maps.Keys(table)) {
		if name != "*" && !slices.Contains(actions, name) {
			return nil, fmt.Errorf("%s: %w", what, cue.Unknown("action", name, actions))
		}
	}
	ordered := make([][]T, len(actions))
	for i, name := range actions {
		entry, found := table[name]
		if !found {
			entry = table["*"]
		}
		if len(entry) != states {
			return nil, fmt.Errorf("%s has %d entries for the action %q, but needs one for each of the %d states", what, len(entry), name, states)
		}
		ordered[i] = entry
	}
	return ordered, nil
}

func matrices(what string, table map[string][][]float64, actions []string, rows, columns int) ([][][]float64, error) {
	ordered, err := byAction(what, table, actions, rows)
	for action, matrix := range ordered {
		for i, row := range matrix {
			if len(row) != columns {
				return nil, fmt.Errorf("%s: row %d of the action %q has %d numbers, but needs %d", what, i, actions[action], len(row), columns)
			}
		}
	}
	return ordered, err
}
