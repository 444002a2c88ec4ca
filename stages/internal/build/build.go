// Package build makes the model that a spec's problem describes.
package build

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/pomdpfile"
	"github.com/istate/istate/models/worlds"
)

// Model builds a problem. If that names a file, text is its content.
// Admit may refuse a model whose size is out of proportion to its text.
func Model(ctx context.Context, problem cue.Problem, text []byte, admit func(pomdpfile.Size) error) (m *models.POMDP, warnings []string, err error) {
	switch {
	case problem.File != "":
		m, warnings, err = pomdpfile.ParseWithin(ctx, problem.File, text, admit)
	case problem.Tables != nil:
		m, err = fromTables(problem.Tables)
	case problem.Builtin == "heaven-hell":
		m, err = worlds.HeavenHell()
	case problem.Builtin == "factory":
		m, err = worlds.Factory{Slip: problem.Factory.Slip, Blind: problem.Factory.Blind}.Model()
	default:
		m, err = fromMaze(problem.Maze)
	}
	if err == nil && problem.Restart {
		absorbing := countAbsorbing(m)
		if absorbing == 0 {
			warnings = append(warnings, problem.File+": warning: restart has no effect, since no state is absorbing")
		}
		m, err = restarting(m, absorbing, admit)
	}
	if err == nil && problem.Observe == "state" {
		m = m.FullyObserved()
	}
	return m, warnings, err
}

func countAbsorbing(m *models.POMDP) (count int) {
	for state := range m.States() {
		if m.Absorbing(state) {
			count++
		}
	}
	return count
}

// restarting asks admit first, since each absorbing state gains a move to each start.
func restarting(m *models.POMDP, absorbing int, admit func(pomdpfile.Size) error) (*models.POMDP, error) {
	starts := floats.Count(func(p float64) bool { return p > 0 }, m.Start())
	err := admit(pomdpfile.Size{
		States: m.States(), Actions: m.Actions(), Observations: len(m.Joint().Observations),
		Transitions: m.Entries() + absorbing*m.Actions()*(starts-1),
	})
	if err != nil {
		return nil, fmt.Errorf("with restart: %w", err)
	}
	return m.Restarting()
}

func fromMaze(z cue.Maze) (*models.POMDP, error) {
	plan, err := worlds.ParseMap(z.Map)
	if err != nil {
		return nil, err
	}
	wrong := z.Misread
	return worlds.Maze{
		Map: plan, ForwardStay: z.Forward.Stay, ForwardDouble: z.Forward.Double, TurnStay: z.Turn.Stay, TurnHalf: z.Turn.Half,
		Misread: [3][3]float64{
			worlds.Wall: {worlds.Open: wrong.Wall.Open, worlds.Door: wrong.Wall.Door},
			worlds.Open: {worlds.Wall: wrong.Open.Wall, worlds.Door: wrong.Open.Door},
			worlds.Door: {worlds.Wall: wrong.Door.Wall, worlds.Open: wrong.Door.Open},
		},
		Penalty: z.Penalty, Episodic: z.Episodic,
	}.Model()
}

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
