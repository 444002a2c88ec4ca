package models

import "fmt"

// FullyObserved returns the model in which one agent sees the state and
// chooses the joint action. Its observations are the states' names.
func (m *POMDP) FullyObserved() *POMDP {
	seen := *m
	seen.gaps.sensors = nil
	states, actions := m.States(), m.Actions()
	seen.joint = Agent{Actions: m.joint.Actions, Observations: make([]string, states)}
	seen.agents = []Agent{seen.joint}
	seen.sensors = sparseRows{make([]int32, states+1), make([]int32, states), make([]float64, states)}
	seen.firstSensor = seen.sensors.column
	seen.sensorAfter = make([]int32, states*actions)
	for state := range states {
		seen.joint.Observations[state] = m.StateName(state)
		seen.sensors.first[state+1] = int32(state + 1)
		seen.sensors.column[state] = int32(state)
		seen.sensors.probability[state] = 1
		for action := range actions {
			seen.sensorAfter[state*actions+action] = int32(state)
		}
	}
	return seen.sealed()
}

// Unobserved returns the model in which one agent sees nothing and chooses the joint action.
// A policy that ignores what it sees has the same value there, and costs less to evaluate.
func (m *POMDP) Unobserved() *POMDP {
	blind := *m
	blind.gaps.sensors = nil
	blind.joint = Agent{Actions: m.joint.Actions, Observations: []string{"nothing"}}
	blind.agents = []Agent{blind.joint}
	blind.sensors = sparseRows{first: []int32{0, 1}, column: []int32{0}, probability: []float64{1}}
	blind.firstSensor = make([]int32, m.States())
	blind.sensorAfter = make([]int32, len(m.sensorAfter))
	return blind.sealed()
}

// Absorbing reports whether no allowed action leaves a state.
func (m *POMDP) Absorbing(state int) bool {
	for action := range m.Actions() {
		next, _, _ := m.Moves(state, action)
		if m.Allows(state, action) && (len(next) != 1 || int(next[0]) != state) {
			return false
		}
	}
	return true
}

// Restarting returns the model in which absorbing states lead back to the
// start, so that a task that ends has a meaningful average reward.
func (m *POMDP) Restarting() (*POMDP, error) {
	var start row
	for state, p := range m.start {
		start.chance(state, p)
	}
	transitions := m.Entries()
	for state := range m.States() {
		if m.Absorbing(state) {
			transitions += m.Actions() * (len(start) - 1)
		}
	}
	if transitions > MaxEntries {
		return nil, fmt.Errorf("restarting makes %d transitions, and the limit is %d", transitions, MaxEntries)
	}
	again := *m
	again.moves, again.rewards = sparseRows{}, nil
	err := again.defineMoves(Definition{States: m.States(), Transitions: transitions, Move: func(state, action int, to func(int, float64, float64)) {
		next, probability, reward := m.Moves(state, action)
		if m.Absorbing(state) {
			for _, o := range start {
				to(o.index, o.probability, reward[0])
			}
			return
		}
		for i, j := range next {
			to(int(j), probability[i], reward[i])
		}
	}})
	if err != nil {
		return nil, err
	}
	if err := again.checkGaps(); err != nil { // Any action can now lead to a start.
		return nil, fmt.Errorf("with restarts, %w", err)
	}
	return again.sealed(), nil
}

// WithStart returns the model that starts in each state with another probability.
func (m *POMDP) WithStart(chances []float64) (*POMDP, error) {
	var start row
	for state, chance := range chances {
		start.chance(state, chance)
	}
	if err := start.finish(m.States()); err != nil {
		return nil, err
	}
	moved := *m
	moved.start = make([]float64, m.States())
	for _, e := range start {
		moved.start[e.index] = e.probability
	}
	if err := moved.checkGaps(); err != nil {
		return nil, fmt.Errorf("from that start, %w", err)
	}
	return moved.sealed(), nil
}

// Reachable reports, for each state, whether some policy can get there.
func (m *POMDP) Reachable() []bool {
	reached := make([]bool, m.States())
	var queue []int
	visit := func(state int) {
		if !reached[state] {
			reached[state] = true
			queue = append(queue, state)
		}
	}
	for state, p := range m.start {
		if p > 0 {
			visit(state)
		}
	}
	for i := 0; i < len(queue); i++ {
		for action := range m.Actions() {
			next, _, _ := m.Moves(queue[i], action)
			for _, state := range next {
				visit(int(state))
			}
		}
	}
	return reached
}
