package estimators

import (
	"slices"

	"github.com/istate/istate/models"
)

// A Cost is roughly what one estimate needs. It orders and admits work, and never changes a result.
type Cost struct {
	// Seconds is on one recent core.
	Seconds float64
	// Bytes leaves out the model and the policy, which every run holds.
	Bytes float64
}

// A Size is how large a model is, and a controller on it. Costs are worked out from it before either is built.
type Size struct {
	States int
	// Transitions counts those that can happen.
	Transitions int
	// A sensor is a distribution over observations, and Readings counts the possible observations of them all.
	Sensors, Readings int
	// Situations counts the pairs of a state and a sensor that can be read in it.
	Situations int
	Agents     []AgentSize
	// IStates and Degree are those of one agent's controller.
	IStates, Degree int
}

// An AgentSize counts one agent's actions and observations.
type AgentSize struct{ Actions, Observations int }

// SizeOf measures a model, with a controller of one I-state.
func SizeOf(m *models.POMDP) Size {
	s := Size{States: m.States(), Transitions: m.Entries(), Sensors: m.Sensors(), IStates: 1, Degree: 1}
	for _, agent := range m.Agents() {
		s.Agents = append(s.Agents, AgentSize{len(agent.Actions), len(agent.Observations)})
	}
	for sensor := range m.Sensors() {
		readings, _ := m.Readings(sensor)
		s.Readings += len(readings)
	}
	var sensors []int
	for state, p := range m.Start() {
		sensors = sensors[:0]
		if p > 0 {
			sensors = append(sensors, m.FirstSensor(state))
		}
		for action := range m.Actions() {
			sensors = append(sensors, m.Sensor(action, state))
		}
		slices.Sort(sensors)
		s.Situations += len(slices.Compact(sensors))
	}
	return s
}

// With returns the size of the same model under another controller.
func (s Size) With(istates, degree int) Size {
	s.IStates, s.Degree = max(1, istates), max(1, degree)
	return s
}

// Parameters returns how many logits the controllers have.
func (s Size) Parameters() (total float64) {
	for _, a := range s.Agents {
		total += float64(float64(a.Observations) * float64(s.IStates) * float64(s.Degree+a.Actions))
	}
	return total
}

// Actions returns how many joint actions there are.
func (s Size) Actions() float64 {
	joint := 1.0
	for _, a := range s.Agents {
		joint *= float64(a.Actions)
	}
	return joint
}
