package models

import (
	"fmt"
	"slices"
)

// An EmptyRowError says that a definition lists no outcome for something that can happen.
type EmptyRowError struct {
	State, Action int
	// Observations is set if it is what is seen on arriving in the state by the action. Otherwise
	// it is where the action leads from there.
	Observations bool

	stateName, actionName string
}

func (e *EmptyRowError) Error() string {
	if e.Observations {
		return fmt.Sprintf("observations in state %s: probabilities sum to 0, not 1, and action %s can lead there", e.stateName, e.actionName)
	}
	return fmt.Sprintf("action %s in state %s: probabilities sum to 0, not 1, and that state can be reached", e.actionName, e.stateName)
}

// gaps holds the rows that a definition left empty, each as state*actions + action, in order.
// The model has a stand-in for each, which is sound for as long as nothing leads to it.
type gaps struct{ moves, sensors []int32 }

func (m *POMDP) emptyRow(state, action int, observations bool) error {
	return &EmptyRowError{State: state, Action: action, Observations: observations, stateName: m.StateName(state), actionName: m.joint.Actions[action]}
}

// checkGaps returns an [*EmptyRowError] if an allowed action can come to one of the gaps.
func (m *POMDP) checkGaps() error {
	if len(m.gaps.moves)+len(m.gaps.sensors) == 0 {
		return nil
	}
	isGap := func(rows []int32, state, action int) bool {
		_, found := slices.BinarySearch(rows, int32(state*m.Actions()+action))
		return found
	}
	for state, reachable := range m.Reachable() {
		for action := 0; reachable && action < m.Actions(); action++ {
			if !m.Allows(state, action) {
				continue
			}
			if isGap(m.gaps.moves, state, action) {
				return m.emptyRow(state, action, false)
			}
			next, _, _ := m.Moves(state, action)
			for _, arrival := range next {
				if isGap(m.gaps.sensors, int(arrival), action) {
					return m.emptyRow(int(arrival), action, true)
				}
			}
		}
	}
	return nil
}
