package models

import "slices"

// A Filter tracks the belief over a model's states. Call Observe and Act in turn.
type Filter struct {
	model        *POMDP
	belief, next []float64
	lastAction   int // negative at the start
}

// NewFilter returns a filter at the start, before the first observation.
func (m *POMDP) NewFilter() *Filter {
	f := &Filter{model: m, belief: make([]float64, m.States()), next: make([]float64, m.States())}
	f.Reset()
	return f
}

func (f *Filter) clone() *Filter {
	return &Filter{model: f.model, belief: slices.Clone(f.belief), next: slices.Clone(f.next), lastAction: f.lastAction}
}

// Reset returns to the start.
func (f *Filter) Reset() {
	copy(f.belief, f.model.start)
	f.lastAction = -1
}

// Belief returns each state's probability. The slice is the filter's, and lasts until its next step.
func (f *Filter) Belief() []float64 { return f.belief }

// Observe conditions the belief on an observation, which must be possible.
func (f *Filter) Observe(observation int) {
	const floor = 1e-100 // A possible state must not round to an impossible one.
	total := 0.0
	for state, p := range f.belief {
		if p == 0 {
			continue
		}
		sensor := f.model.FirstSensor(state)
		if f.lastAction >= 0 {
			sensor = f.model.Sensor(f.lastAction, state)
		}
		observations, probability := f.model.Readings(sensor)
		f.belief[state] = 0
		if i, possible := slices.BinarySearch(observations, int32(observation)); possible {
			f.belief[state] = max(p*probability[i], floor)
			total += f.belief[state]
		}
	}
	for state := range f.belief {
		f.belief[state] /= total
	}
}

// Act moves the belief on by an action.
func (f *Filter) Act(action int) {
	clear(f.next)
	for state, p := range f.belief {
		next, probability, _ := f.model.Moves(state, action)
		for i, j := range next {
			f.next[j] += float64(p * probability[i])
		}
	}
	f.belief, f.next = f.next, f.belief
	f.lastAction = action
}
