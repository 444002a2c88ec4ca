package belief

import (
	"encoding/binary"
	"maps"
	"math"
	"slices"

	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/models"
)

// beliefFloor is added to every state's belief. It keeps out slow denormals,
// and leaves a way back to a state that float32 would have rounded to nothing.
const beliefFloor = 1e-20

// A filter is Bayes' rule for 16 chains that took different actions. Mass flows to each arrival,
// a state together with the sensor read there, and is weighed by the observation's likelihood under that sensor.
//
// An edge's probabilities under all the actions make a pattern. Edges share few
// patterns, so choosing each chain's entry of each pattern is cheap.
type filter struct {
	model           *models.POMDP
	kernels         kernel.Set
	states, actions int

	flow     kernel.Flow
	patterns [][]float32 // [action][pattern]
	readings [][]reading // by observation
}

type reading struct {
	sensor      int
	probability float32
}

func newFilter(m *models.POMDP) *filter {
	f := &filter{
		model: m, kernels: kernel.Selected(), states: m.States(), actions: m.Actions(),
		patterns: make([][]float32, m.Actions()), readings: make([][]reading, len(m.Joint().Observations)),
	}
	for sensor := range m.Sensors() {
		observations, probability := m.Readings(sensor)
		for i, y := range observations {
			f.readings[y] = append(f.readings[y], reading{sensor, float32(probability[i])})
		}
	}
	known := map[string]int{}
	for _, bySensor := range incoming(m) {
		for _, sensor := range slices.Sorted(maps.Keys(bySensor)) {
			f.flow.AddArrival(sensor)
			for _, e := range bySensor[sensor] {
				f.flow.AddEdge(e.from, f.intern(known, e.pattern))
			}
		}
		f.flow.EndState()
	}
	return f
}

type edge struct {
	from    int
	pattern []float32
}

// incoming returns the edges into each state, by the sensor read on arrival.
func incoming(m *models.POMDP) []map[int][]edge {
	into := make([]map[int][]edge, m.States())
	for state := range into {
		into[state] = map[int][]edge{}
	}
	for state := range into {
		for action := range m.Actions() {
			next, probability, _ := m.Moves(state, action)
			for i, j := range next {
				sensor := m.Sensor(action, int(j))
				edges := into[j][sensor]
				if len(edges) == 0 || edges[len(edges)-1].from != state {
					edges = append(edges, edge{state, make([]float32, m.Actions())})
					into[j][sensor] = edges
				}
				edges[len(edges)-1].pattern[action] = float32(probability[i])
			}
		}
	}
	return into
}

func (f *filter) intern(known map[string]int, pattern []float32) int {
	var key []byte
	for _, p := range pattern {
		key = binary.LittleEndian.AppendUint32(key, math.Float32bits(p))
	}
	index, found := known[string(key)]
	if !found {
		index = len(known)
		known[string(key)] = index
		for action, p := range pattern {
			f.patterns[action] = append(f.patterns[action], p)
		}
	}
	return index
}

// A tracker runs a filter. Its beliefs are unnormalised: scale is one over the latest one's sum.
type tracker struct {
	*filter
	scale              kernel.Vector
	chosen, likelihood []kernel.Vector
}

func (f *filter) newTracker() *tracker {
	return &tracker{
		filter: f, chosen: kernel.Aligned[kernel.Vector](len(f.patterns[0])), likelihood: kernel.Aligned[kernel.Vector](f.model.Sensors()),
	}
}

func (t *tracker) observe(observations []int32) {
	likelihood := t.likelihood
	clear(likelihood)
	for chain, y := range observations[:min(len(observations), kernel.Chains)] {
		for _, r := range t.readings[y] {
			likelihood[r.sensor][chain] = r.probability
		}
	}
}

func (t *tracker) start(belief []kernel.Vector, observations []int32) {
	t.observe(observations)
	var total kernel.Vector
	for state, p := range t.model.Start() {
		for chain, likelihood := range t.likelihood[t.model.FirstSensor(state)] {
			belief[state][chain] = beliefFloor + float32(float32(p)*likelihood)
			total[chain] += belief[state][chain]
		}
	}
	t.rescale(&total)
}

func (t *tracker) update(belief, previous []kernel.Vector, actions, observations []int32) {
	for chain, action := range actions {
		for i, p := range t.patterns[action] {
			t.chosen[i][chain] = p * t.scale[chain]
		}
	}
	t.observe(observations)
	var total kernel.Vector
	t.kernels.Filter(belief, &total, beliefFloor, &t.flow, previous, t.chosen, t.likelihood)
	t.rescale(&total)
}

func (t *tracker) rescale(total *kernel.Vector) {
	for chain, sum := range total {
		t.scale[chain] = 1 / sum
	}
}
