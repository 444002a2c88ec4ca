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
	moves, err := matrices("transitions", t.Transitions, t.Actions, t.States, states)
	if err != nil {
		return nil, err
	}
	sensors, err := matrices("sensors", t.Sensors, t.Actions, t.States, len(t.Observations))
	if err != nil {
		return nil, err
	}
	rewards, err := byActionOr(0, "rewards", t.Rewards, t.Actions, states)
	if err != nil {
		return nil, err
	}
	decisions, err := decisionsInTables(t)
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
		Decisions:    decisions,
	})
}

func decisionsInTables(t *cue.Tables) (d models.Decisions, _ error) {
	states := len(t.States)
	allowed, err := byActionOr(true, "allowed", t.Allowed, t.Actions, states)
	if err != nil {
		return d, &fieldError{"tables.allowed", err}
	}
	d.Allowed = func(state, action int) bool { return allowed[action][state] }
	if t.Terminal != nil {
		if len(t.Terminal) != states {
			err := fmt.Errorf("terminal has %d numbers, but there are %d states", len(t.Terminal), states)
			return d, &fieldError{"tables.terminal", err}
		}
		d.Terminal = func(state int) float64 { return t.Terminal[state] }
	}
	for _, name := range slices.Sorted(maps.Keys(t.Measures)) {
		amounts, err := byActionOr(0, fmt.Sprintf("the measure %q", name), t.Measures[name], t.Actions, states)
		if err != nil {
			return d, &fieldError{"tables.measures", err}
		}
		amount := func(state, action int) float64 { return amounts[action][state] }
		d.Measures = append(d.Measures, models.Measure{Name: name, Amount: amount})
	}
	return d, nil
}

// byActionOr is byAction for a table that may leave actions out. Those have one value in every
// state.
func byActionOr[T bool | float64](
	usual T, what string, table map[string][]T, actions []string, states int,
) ([][]T, error) {
	whole := map[string][]T{others: slices.Repeat([]T{usual}, states)}
	maps.Copy(whole, table)
	return byAction(what, whole, actions, states)
}

// byAction orders a table's entries by action. Each has an element for each state.
func byAction[T any](what string, table map[string][]T, actions []string, states int) ([][]T, error) {
	if err := checkActions(maps.Keys(table), actions); err != nil {
		return nil, fmt.Errorf("%s: %w", what, err)
	}
	ordered := make([][]T, len(actions))
	for i, name := range actions {
		entry, found := table[name]
		if !found {
			entry = table[others]
		}
		if len(entry) != states {
			return nil, fmt.Errorf("%s has %d entries for the action %q, but needs one for each of the %d states", what, len(entry), name, states)
		}
		ordered[i] = entry
	}
	return ordered, nil
}

func matrices(what string, table map[string][][]float64, actions, states []string, columns int) ([][][]float64, error) {
	ordered, err := byAction(what, table, actions, len(states))
	for action, matrix := range ordered {
		for i, row := range matrix {
			if len(row) != columns {
				const text = "%s: row %d of the action %q has %d numbers, but needs %d; it is for the state %q"
				return nil, fmt.Errorf(text, what, i, actions[action], len(row), columns, states[i])
			}
		}
	}
	return ordered, err
}
