package pomdpx

import (
	"errors"
	"maps"
	"slices"

	"github.com/istate/istate/models"
	"github.com/istate/istate/models/internal/reading"
)

// A network is a file's variables and tables. It is multiplied out into a model by giving the variables values in turn.
type network struct {
	*reading.Session
	// line is where the variables are declared.
	line     int
	discount float64

	previous, current, actions group
	// The agent sees the fullyObs variables, which are visible, and the observation variables, which are signals. Seen is both.
	visible, signals, seen group
	rewardVariables        []*variable

	start, moves, sensors, rewards []*table

	row []joint // scratch
}

// outcomes gives the tables' subjects each combination of values that they can take, and calls visit with its probability.
// If it comes to an empty row it stops, with the variables as they are, and returns that row's table.
func (n *network) outcomes(tables []*table, probability float64, visit func(probability float64)) (empty *table) {
	for i, t := range tables {
		row := t.row()
		switch len(row) {
		case 0:
			return t
		case 1: // Most variables are certain, and need no recursion.
			t.subject.value = row[0].Column
			continue
		}
		n.CheckStop()
		for _, c := range row {
			t.subject.value = c.Column
			if empty := n.outcomes(tables[i+1:], probability*c.Value, visit); empty != nil {
				return empty
			}
		}
		return nil
	}
	visit(probability)
	return nil
}

// neededOutcomes is outcomes for tables that must have them.
func (n *network) neededOutcomes(tables []*table, visit func(probability float64)) {
	if empty := n.outcomes(tables, 1, visit); empty != nil {
		empty.refuseEmpty()
	}
}

// A joint is one outcome of several tables: the number that their subjects' values make, its probability, and what it pays.
type joint struct {
	number              int
	probability, reward float64
}

// wholeRow returns all the outcomes of some tables, or none if any of them lacks a row. They last until the next call.
func (n *network) wholeRow(tables []*table, subjects group, pays func() float64) []joint {
	n.CheckStop()
	n.row = n.row[:0]
	list := func(probability float64) { n.row = append(n.row, joint{subjects.number(), probability, pays()}) }
	if n.outcomes(tables, 1, list) != nil {
		return nil
	}
	return n.row
}

// refuseEmpty fails at the table that left one of the model's rows empty.
func (n *network) refuseEmpty(row *models.EmptyRowError) {
	states, tables := n.previous, n.moves
	if row.Observations {
		states, tables = n.current, n.sensors
	}
	states.set(row.State)
	n.actions.set(row.Action)
	n.neededOutcomes(tables, func(float64) {})
}

// paid returns the reward of the step that the variables now describe, as a mean over the observations if it depends on them.
func (n *network) paid(bySignal bool) float64 {
	sum := func() (total float64) {
		for _, t := range n.rewards {
			total += t.value()
		}
		return total
	}
	if !bySignal {
		return sum()
	}
	var mean reading.Mean
	n.outcomes(n.sensors, 1, func(probability float64) {
		if probability > 0 {
			mean.Add(sum(), probability)
		}
	})
	return mean.Value
}

func (n *network) rewardsDependOnSignals() bool {
	return slices.ContainsFunc(n.rewards, func(t *table) bool {
		return slices.ContainsFunc(t.parents, func(parent *variable) bool { return parent.role == signal })
	})
}

func (n *network) build(size models.Size) *models.POMDP {
	bySignal := n.rewardsDependOnSignals()
	pays := func() float64 { return n.paid(bySignal) }
	definition := models.Definition{
		States: size.States, StateName: n.current.name, Discount: n.discount, Transitions: size.Transitions,
		Agents: []models.Agent{{Actions: n.actions.names(), Observations: n.seen.names()}},
		Start: func(in func(int, float64)) {
			n.neededOutcomes(n.start, func(probability float64) { in(n.previous.number(), probability) })
		},
		Move: func(state, action int, to func(int, float64, float64)) {
			n.previous.set(state)
			n.actions.set(action)
			for _, move := range n.wholeRow(n.moves, n.current, pays) {
				to(move.number, move.probability, move.reward)
			}
		},
	}
	n.defineObservations(&definition)
	model, err := models.New(definition)
	if empty, isEmpty := errors.AsType[*models.EmptyRowError](err); isEmpty {
		n.refuseEmpty(empty)
	}
	n.Check(n.line, err)
	return model
}

// defineObservations chooses the simplest of three forms that gives the agent all that it sees, from the start on.
func (n *network) defineObservations(d *models.Definition) {
	visibleIn := func(state int) int {
		n.current.set(state)
		return n.visible.number()
	}
	if len(n.signals.variables) == 0 && len(n.visible.variables) > 0 {
		d.Observe = func(state int, see func(int, float64)) { see(visibleIn(state), 1) }
		return
	}
	d.ObserveAfter = func(action, state int, see func(int, float64)) {
		n.current.set(state)
		n.actions.set(action)
		for _, sight := range n.wholeRow(n.sensors, n.seen, func() float64 { return 0 }) {
			see(sight.number, sight.probability)
		}
	}
	// Each thing that can be visible at the start gets an observation. If there is only one, it tells nothing, and <start> will do.
	first := map[int]int{}
	d.Start(func(state int, _ float64) { first[visibleIn(state)] = 0 })
	if len(first) == 1 {
		return
	}
	agent := &d.Agents[0]
	for _, visible := range slices.Sorted(maps.Keys(first)) {
		first[visible] = len(agent.Observations)
		agent.Observations = append(agent.Observations, n.visible.labelled(visible)+","+models.StartObservation)
	}
	d.Observe = func(state int, see func(int, float64)) {
		see(max(first[visibleIn(state)], n.seen.size), 1) // For a state that is never a start, any of them will do.
	}
}
