package chain

import "github.com/istate/istate/models"

// A world is the reachable part of a model, in the paper's form, where the
// observation depends on the state alone. To that end a node is a state
// together with the sensor that was read on arriving there.
type world struct {
	model   *models.POMDP
	actions int

	states    []int32 // the model's number for each reachable state, nearest the start first
	firstNode []int32 // by reachable state
	sensor    []int32 // by node
	state     []int32 // by node: its place in states
	arrival   []int32 // the node arrived in, at the model's state*actions + action
	starts    []startNode
	reward    []float64 // at reachable state*actions + action
}

type startNode struct {
	node        int32
	probability float64
}

func newWorld(m *models.POMDP) *world {
	w := &world{model: m, actions: m.Actions(), arrival: make([]int32, m.States()*m.Actions())}
	arrives := w.explore()
	w.reward = make([]float64, len(w.states)*w.actions)
	w.MeasureRewards(0, 1)
	for place, state := range w.states {
		first := int32(len(w.sensor))
		w.firstNode = append(w.firstNode, first)
		nodeOf := func(sensor int) int32 {
			for node := first; int(node) < len(w.sensor); node++ {
				if int(w.sensor[node]) == sensor {
					return node
				}
			}
			w.sensor = append(w.sensor, int32(sensor))
			w.state = append(w.state, int32(place))
			return int32(len(w.sensor) - 1)
		}
		if p := m.Start()[state]; p > 0 {
			w.starts = append(w.starts, startNode{nodeOf(m.FirstSensor(int(state))), p})
		}
		for action := range w.actions {
			if at := int(state)*w.actions + action; arrives[at] {
				w.arrival[at] = nodeOf(m.Sensor(action, int(state)))
			}
		}
	}
	w.firstNode = append(w.firstNode, int32(len(w.sensor)))
	return w
}

// MeasureRewards makes the chain's rewards (r - level) / unit, from the next Load on.
func (w *world) MeasureRewards(level, unit float64) {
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
func (w *world) explore() (arrives []bool) {
	arrives = make([]bool, len(w.arrival))
	seen := make([]bool, w.model.States())
	for state, p := range w.model.Start() {
		if p > 0 {
			seen[state] = true
			w.states = append(w.states, int32(state))
		}
	}
	for place := 0; place < len(w.states); place++ {
		for action := range w.actions {
			next, _ := w.moves(place, action)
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
func (w *world) moves(place, action int) ([]int32, []float64) {
	next, probability, _ := w.model.Moves(int(w.states[place]), action)
	return next, probability
}

func (w *world) nodeAfter(action int, state int32) int {
	return int(w.arrival[int(state)*w.actions+action])
}

func (w *world) nodes() int { return len(w.sensor) }
