package pomdpfile

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/istate/istate/models"
)

// seesStateMark is the first line of a POMDP that is really an MDP. To other programs it is a
// comment.
const seesStateMark = "# The agent sees the state, and sees it before its first action too."

// Format returns a model as a .POMDP file, with every number exact.
//
// The format cannot say everything. A team is written as one agent, and a first observation is
// lost, unless the agent sees the state. Names that the format forbids are replaced, and kept in
// comments that [Parse] reads.
func Format(m *models.POMDP) []byte {
	stateNames := namesOfStates(m)
	w, starts := &writer{model: m}, evenStart(m)
	// To pomdp-solve an MDP starts in one state or in any. So one with another start is written as
	// a POMDP.
	mdp := seesState(m, stateNames)
	if mdp && len(starts) != 1 && len(starts) != m.States() {
		mdp = false
		w.line(seesStateMark)
	}
	w.line("discount:", number(m.Discount()))
	w.line("values: reward")
	w.states = w.declare("state", stateNames)
	w.actions = w.declare("action", m.Joint().Actions)
	switch {
	case !mdp:
		w.declareObservations()
		w.start(starts)
	case len(starts) < m.States():
		w.line("start:", w.states[starts[0]])
	}
	w.moves()
	if mdp {
		w.rewards("")
	} else {
		w.sensors()
		w.rewards(" : *")
	}
	return w.Bytes()
}

// Losses says what [Format] leaves out of a model that can change a policy's value.
func Losses(m *models.POMDP) (losses []string) {
	if agents := len(m.Agents()); agents > 1 {
		losses = append(losses, fmt.Sprintf("the format has no teams, so one agent sees and does all that the %d did, and the team's controllers do not fit", agents))
	}
	if !m.Agents()[0].StartsBlind() && !seesState(m, namesOfStates(m)) {
		losses = append(losses, "the format shows nothing before the first action, so the first observation is lost, and the model's controllers do not fit")
	}
	for _, part := range []struct {
		isThere bool
		loss    string
	}{
		{m.Forbids(), "allowed actions, so every action is allowed everywhere"},
		{m.Terminal() != nil, "terminal values, so they are lost"},
		{len(m.Measures()) > 0, "measures, so they are lost"},
		{len(m.Limits()) > 0, "limits, so they are lost"},
	} {
		if part.isThere {
			losses = append(losses, "the format has no place for "+part.loss)
		}
	}
	return losses
}

// Aliases says which of a model's names [Format] must write otherwise, for other programs to read
// the file.
func Aliases(m *models.POMDP) []string {
	_, observations := declaredObservations(m)
	described := []string{describeAliases("state", namesOfStates(m)), describeAliases("action", m.Joint().Actions), describeAliases("observation", observations)}
	return slices.DeleteFunc(described, func(description string) bool { return description == "" })
}

func namesOfStates(m *models.POMDP) []string {
	names := make([]string, m.States())
	for state := range names {
		names[state] = m.StateName(state)
	}
	return names
}

func seesState(m *models.POMDP, stateNames []string) bool {
	if !slices.Equal(m.Joint().Observations, stateNames) {
		return false
	}
	for state := range m.States() {
		sensor := m.FirstSensor(state)
		if !alwaysReads(m, sensor, state) {
			return false
		}
		for action := range m.Actions() {
			if m.Sensor(action, state) != sensor {
				return false
			}
		}
	}
	return true
}

func alwaysReads(m *models.POMDP, sensor, observation int) bool {
	seen, _ := m.Readings(sensor)
	return len(seen) == 1 && int(seen[0]) == observation
}

type writer struct {
	bytes.Buffer
	model                         *models.POMDP
	states, actions, observations []string
}

func (w *writer) line(words ...string) {
	w.WriteString(strings.Join(words, " "))
	w.WriteByte('\n')
}

// number always has a point or an exponent, since pomdp-solve wraps large whole numbers.
func number(v float64) string {
	text := strconv.FormatFloat(v, 'g', -1, 64)
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	return text
}

// declaredObservations leaves out the joint observations in which an agent has yet to act.
func declaredObservations(m *models.POMDP) (places []int, names []string) {
	for place, name := range m.Joint().Observations {
		if followsAction(m.Agents(), place) {
			places = append(places, place)
			names = append(names, name)
		}
	}
	return places, names
}

// declareObservations gives each of those that it declares its own place in w.observations.
func (w *writer) declareObservations() {
	places, names := declaredObservations(w.model)
	w.observations = make([]string, len(w.model.Joint().Observations))
	for i, name := range w.declare("observation", names) {
		w.observations[places[i]] = name
	}
}

func followsAction(team []models.Agent, joint int) bool {
	for _, agent := range slices.Backward(team) {
		if joint%len(agent.Observations) >= len(agent.Declared()) {
			return false
		}
		joint /= len(agent.Observations)
	}
	return true
}

// evenStart returns the states that a model may start in, or nil if they are not equally likely.
func evenStart(m *models.POMDP) (states []int) {
	for state, p := range m.Start() {
		if p > 0 {
			states = append(states, state)
		}
	}
	if slices.ContainsFunc(states, func(state int) bool { return m.Start()[state] != 1/float64(len(states)) }) {
		return nil
	}
	return states
}

func (w *writer) start(even []int) {
	words := []string{"start include:"}
	for _, state := range even {
		words = append(words, w.states[state])
	}
	if even == nil {
		words = []string{"start:"}
		for _, p := range w.model.Start() {
			words = append(words, number(p))
		}
	}
	w.line(words...)
}

// Entries of a large model use numbers, or names would make up most of the file.
func (w *writer) state(state int) string {
	const mostNamed = 1000
	if len(w.states) > mostNamed {
		return strconv.Itoa(state)
	}
	return w.states[state]
}

func (w *writer) moves() {
	w.line()
	for action, name := range w.actions {
		for state := range w.states {
			next, probability, _ := w.model.Moves(state, action)
			for i, j := range next {
				w.line("T:", name, ":", w.state(state), ":", w.state(int(j)), number(probability[i]))
			}
		}
	}
}

func (w *writer) sensors() {
	w.line()
	for state := range w.states {
		actions := []string{"*"}
		for action := range w.actions {
			if w.model.Sensor(action, state) != w.model.Sensor(0, state) {
				actions = w.actions
			}
		}
		for action, name := range actions {
			observation, probability := w.model.Readings(w.model.Sensor(action, state))
			for i, y := range observation {
				w.line("O:", name, ":", w.state(state), ":", w.observations[y], number(probability[i]))
			}
		}
	}
}

func (w *writer) rewards(anyObservation string) {
	w.line()
	w.line("R: * : * : *"+anyObservation, "0.0") // pomdp-solve aborts on a file with no R entry.
	for action, name := range w.actions {
		for state := range w.states {
			next, _, reward := w.model.Moves(state, action)
			targets := []string{"*"}
			if slices.Min(reward) != slices.Max(reward) {
				targets = targets[:0]
				for _, j := range next {
					targets = append(targets, w.state(int(j)))
				}
			}
			for i, target := range targets {
				if reward[i] != 0 {
					w.line("R:", name, ":", w.state(state), ":", target+anyObservation, number(reward[i]))
				}
			}
		}
	}
}
