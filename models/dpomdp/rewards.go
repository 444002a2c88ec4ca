package dpomdp

import (
	"cmp"
	"slices"

	"github.com/istate/istate/models/internal/entries"
	"github.com/istate/istate/models/internal/reading"
)

// rewards is the R entries, as MADP reads them. One with * for both the next state and the
// observation replaces all before it. One that names either is added to what is there.
type rewards struct {
	session *reading.Session
	// written holds the entries for each place, in order. No two that cover one place have the same line.
	written entries.Wild[[]rewardEntry]
	warned  bool

	covering []rewardEntry // scratch
}

type rewardEntry struct {
	line     int
	value    float64
	replaces bool
}

func (t *rewards) set(place entries.Place, line int, value float64) {
	e := rewardEntry{line: line, value: value, replaces: place[entries.Next] == entries.Every && place[entries.Observation] == entries.Every}
	earlier := t.written.At(place)
	if e.replaces {
		earlier = nil
	}
	t.written.Set(place, append(earlier, e))
}

func (t *rewards) ByObservation() bool { return t.written.ByObservation() }

func (t *rewards) At(place entries.Place) (reward float64) {
	t.covering = t.covering[:0]
	for found := range t.written.Matching(place) {
		t.covering = append(t.covering, found...)
	}
	slices.SortFunc(t.covering, func(a, b rewardEntry) int { return cmp.Compare(a.line, b.line) })
	var last, beforeLast rewardEntry
	for _, e := range t.covering {
		if e.replaces {
			reward = 0
		}
		reward += e.value
		if last.value != 0 {
			beforeLast = last
		}
		last = e
	}
	if reward != last.value && !t.warned {
		t.warned = true
		t.session.Warnf(last.line, "this reward is added to that of line %d, as MADP does, though a .POMDP file would replace it; "+
			"so that every reader agrees, let no two entries overlap where one names a next state or an observation", beforeLast.line)
	}
	return reward
}
