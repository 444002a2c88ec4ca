package chain

import "github.com/istate/istate/models"

// A submodel is the reachable part of a model, divided into situations.
// A reachable state is known by its place in states, which the code calls reached.
type submodel struct {
	model   *models.POMDP
	actions int

	// states holds the model's number for each reachable state, nearest the start first.
	states []int32
	// firstSituation is by reachable state, whose situations follow on from there.
	firstSituation []int32
	// sensor and state are by situation. The state is a reachable one's place.
	sensor, state []int32
	// arrival is the situation arrived in, at the model's state*actions + action.
	arrival []int32
	starts  []startSituation
	// reward is at reached*actions + action.
	reward []float64
}

type startSituation struct {
	situation   int32
	probability float64
}

func newSubmodel(m *models.POMDP) *submodel {
	w := &submodel{model: m, actions: m.Actions(), arrival: make([]int32, m.States()*m.Actions())}
	arrives := w.explore()
	w.reward = make([]float64, len(w.states)*w.actions)
	w.MeasureRewards(0, 1)
	for reached, state := range w.states {
		first := int32(len(w.sensor))
		w.firstSituation = append(w.firstSituation, first)
		// situationOf finds this state's situation with a given sensor, or adds it.
		situationOf := func(sensor int) int32 {
			for situation := first; int(situation) < len(w.sensor); situation++ {
				if int(w.sensor[situation]) == sensor {
					return situation
				}
			}
			w.sensor = append(w.sensor, int32(sensor))
			w.state = append(w.state, int32(reached))
			return int32(len(w.sensor) - 1)
		}
		if p := m.Start()[state]; p > 0 {
			w.starts = append(w.starts, startSituation{situationOf(m.FirstSensor(int(state))), p})
		}
		for action := range w.actions {
			if at := int(state)*w.actions + action; arrives[at] {
				w.arrival[at] = situationOf(m.Sensor(action, int(state)))
			}
		}
	}
	w.firstSituation = append(w.firstSituation, int32(len(w.sensor)))
	return w
}

// MeasureRewards makes the chain's rewards (r - level) / unit, from the next Load on.
func (w *submodel) MeasureRewards(level, unit float64) {
	for row := range w.reward {
		_, probability, reward := w.model.Moves(int(w.states[row/w.actions]), row%w.actions)
		sum := 0.0
		for i, p := range probability {
			sum += float64(p * (reward[i]/unit - level/unit))
		}
		w.reward[row] = sum
	}
}

// explore lists the reachable states, and reports by which actions each is entered.
func (w *submodel) explore() (arrives []bool) {
	arrives = make([]bool, len(w.arrival))
	seen := make([]bool, w.model.States())
	for state, p := range w.model.Start() {
		if p > 0 {
			seen[state] = true
			w.states = append(w.states, int32(state))
		}
	}
	for reached := 0; reached < len(w.states); reached++ {
		for action := range w.actions {
			next, _ := w.moves(reached, action)
			for _, j := range next {
				arrives[int(j)*w.actions+action] = true
				if !seen[j] {
					seen[j] = true
					w.states = append(w.states, j)
				}
			}
		}
	}
	return arrives
}

// moves returns where an action leads from a reachable state, as the model's state numbers.
func (w *submodel) moves(reached, action int) ([]int32, []float64) {
	next, probability, _ := w.model.Moves(int(w.states[reached]), action)
	return next, probability
}

// situationAfter returns the situation of arriving, by an action, in the state with the model's own number.
func (w *submodel) situationAfter(action int, state int32) int {
	return int(w.arrival[int(state)*w.actions+action])
}

func (w *submodel) situations() int { return len(w.sensor) }
