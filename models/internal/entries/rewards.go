package entries

import (
	"iter"
	"slices"
)

// A Place is an action, a state, a next state and an observation. Any may be [Every].
type Place [4]int32

// The parts of a [Place].
const (
	Action = iota
	State
	Next
	Observation
)

// A Wild holds values at places that may have wildcards. The zero value is empty.
type Wild[V any] struct {
	values map[Place]V
	// patterns lists where wildcards have stood, a bit for each part, so that only those are looked up.
	patterns      []uint8
	byObservation bool
}

// At returns the value at exactly this place, or the zero value.
func (w *Wild[V]) At(place Place) V { return w.values[place] }

// Set replaces the value at a place.
func (w *Wild[V]) Set(place Place, value V) {
	if w.values == nil {
		w.values = map[Place]V{}
	}
	w.values[place] = value
	var pattern uint8
	for part, reference := range place {
		if reference == Every {
			pattern |= 1 << part
		}
	}
	if !slices.Contains(w.patterns, pattern) {
		w.patterns = append(w.patterns, pattern)
	}
	w.byObservation = w.byObservation || place[Observation] != Every
}

// ByObservation reports whether any value's place names an observation.
func (w *Wild[V]) ByObservation() bool { return w.byObservation }

// Matching yields the values whose places cover a given one.
func (w *Wild[V]) Matching(place Place) iter.Seq[V] {
	return func(yield func(V) bool) {
		for _, pattern := range w.patterns {
			masked := place
			for part := range masked {
				if pattern>>part&1 == 1 {
					masked[part] = Every
				}
			}
			if value, found := w.values[masked]; found && !yield(value) {
				return
			}
		}
	}
}

// Rewards is a format's R entries.
type Rewards interface {
	// At returns the reward at a place. Its observation is [Every] unless ByObservation is true.
	At(place Place) float64
	ByObservation() bool
}

// LastRewards is R entries of which the last to cover a place gives its reward. The zero value is empty.
type LastRewards struct {
	written Wild[orderedValue]
	count   int
}

type orderedValue struct {
	order int
	value float64
}

// Set adds an entry.
func (t *LastRewards) Set(place Place, value float64) {
	t.count++
	t.written.Set(place, orderedValue{t.count, value})
}

// At implements [Rewards].
func (t *LastRewards) At(place Place) float64 {
	var last orderedValue
	for found := range t.written.Matching(place) {
		if found.order > last.order {
			last = found
		}
	}
	return last.value
}

// ByObservation implements [Rewards].
func (t *LastRewards) ByObservation() bool { return t.written.ByObservation() }
