package beliefs

import (
	"slices"

	"github.com/istate/istate/estimators/internal/kernel"
)

// In a maze, many states look alike and each can give any observation. A run is arrivals that follow on from each
// other, have the same readings, and so are weighted sums of the same stretches of later values. Vector code takes a run at once.
type runs struct {
	// rows has one for each run, and widths their lengths.
	rows   []kernel.Row
	widths []int
	// firsts is the readings of each run's first arrival, and chances their chances again.
	firsts  []reading
	chances []float64
}

// findRuns returns a transition's runs, or nil if they would save little.
func findRuns(t *Transition) *runs {
	const shortest, fewestReadings = 3, 3 // on average
	r, arrivals := &runs{}, int32(len(t.firstReading)-1)
	if len(t.readings) <= fewestReadings*int(arrivals) {
		return nil
	}
	followsOn := func(a, b reading) bool { return a.branch == b.branch && a.chance == b.chance && a.place+1 == b.place }
	for arrival := range arrivals {
		readings := t.readingsAt(arrival)
		if arrival > 0 && slices.EqualFunc(t.readingsAt(arrival-1), readings, followsOn) {
			r.widths[len(r.widths)-1]++
			continue
		}
		first := int32(len(r.firsts))
		r.rows = append(r.rows, kernel.Row{Out: arrival, Weights: first, Columns: first, Count: int32(len(readings))})
		r.widths = append(r.widths, 1)
		for _, reading := range readings {
			r.firsts = append(r.firsts, reading)
			r.chances = append(r.chances, reading.chance)
		}
	}
	if shortest*len(r.rows) > int(arrivals) {
		return nil
	}
	return r
}

// BackwardIn is [Space.Backward] where the later values are all in one slice, each branch's from a given place on. It gives the same bits.
func (s *Space) BackwardIn(values []float64, transition *Transition, all []float64, begins []int32) {
	r := transition.runs
	if r == nil {
		s.later = s.later[:0]
		for _, begin := range begins {
			s.later = append(s.later, all[begin:])
		}
		s.Backward(values, transition, s.later)
		return
	}
	s.columns = slices.Grow(s.columns[:0], len(r.firsts))[:len(r.firsts)]
	for i, first := range r.firsts {
		s.columns[i] = begins[first.branch] + first.place
	}
	for i, width := range r.widths {
		s.kernels.Combine(s.arrived, width, r.rows[i:i+1], r.chances, s.columns, all)
	}
	s.moveBackward(values, transition)
	s.Work += len(transition.readings) / 4
}

// observeRuns is the second half of [Space.Forward]. It takes a run at once if much of it has mass.
func (s *Space) observeRuns(transition *Transition, later [][]float64) {
	const callWork = 8
	r := transition.runs
	for i, row := range r.rows {
		mass, occupied := s.arrived[row.Out:][:r.widths[i]], 0
		for _, m := range mass {
			if m != 0 {
				occupied++
			}
		}
		work := callWork + len(mass)/4
		if 2*occupied <= work {
			s.observeEach(transition, int(row.Out), int(row.Out)+len(mass), later)
			continue
		}
		for _, first := range r.firsts[row.Columns:][:row.Count] {
			to := later[first.branch][first.place:][:len(mass)]
			s.kernels.AddScaled(to, to, first.chance, mass)
		}
		s.Work += int(row.Count) * work
	}
}
