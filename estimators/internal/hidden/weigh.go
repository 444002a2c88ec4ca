package hidden

import (
	"slices"

	"github.com/istate/istate/estimators/internal/experience"
	"github.com/istate/istate/estimators/internal/kernel"
)

// A weigher finds how much of the likelihood would be kept if two states were one.
type weigher struct {
	*Model
	// arrivals is moves by payoff, next state and state.
	arrivals []float64
	// usage is how often each state is visited, and kept is by state and state.
	usage []float64
	kept  []product

	// By state, past is the belief at one step, and future the chance of the rest of the sequence, up to a factor.
	past, future []float64
	weights      []float64
	offsets      []int32
}

func newWeigher(m *Model) *weigher {
	w := &weigher{
		Model: m, arrivals: make([]float64, len(m.chances.moves)), usage: m.usage(), kept: slices.Repeat([]product{certain}, m.states*m.states),
		past: make([]float64, m.states), future: make([]float64, m.states),
	}
	for state := range w.usage {
		w.usage[state] += prior
	}
	for o := range m.corpus.payoffs {
		for state := range m.states {
			for next, p := range m.row(m.chances.moves, o*m.states+state) {
				m.row(w.arrivals, o*m.states+next)[state] = p
			}
		}
	}
	return w
}

// weigh takes in the sequence that was last passed forward, and returns the work that that took.
func (w *weigher) weigh(x sequence, t *trellis) (work int) {
	for state := range w.future {
		w.future[state] = 1
	}
	square := w.states * w.states
	for step, s := range slices.Backward(x.steps) {
		// Two states that are one show the same, so the observation counts as part of the future.
		if s.observation != experience.Unseen {
			for state, p := range w.row(w.chances.emissions, int(s.observation)) {
				w.future[state] *= p
			}
		}
		t.predict(w.past, w.Model, step, s.payoff)
		work += w.compare()
		w.retreat(w.arrivals[int(s.payoff)*square:][:square])
		work += 50 + w.states*(4+len(w.weights)/8)
	}
	copy(w.past, w.row(w.chances.starts, int(x.first)))
	return work + w.compare()
}

// retreat takes the future one step back. States that explain it far worse than the best are left out.
func (w *weigher) retreat(arrivals []float64) {
	const negligible = 1e-4
	best := 0.0
	for _, p := range w.future {
		best = larger(best, p)
	}
	w.weights, w.offsets = w.weights[:0], w.offsets[:0]
	for next, p := range w.future {
		if p >= negligible*best {
			w.weights = append(w.weights, p/best)
			w.offsets = append(w.offsets, int32(next*w.states))
		}
	}
	w.kernels.Combine(w.future, w.states, []kernel.Row{{Count: int32(len(w.weights))}}, w.weights, w.offsets, arrivals)
}

// compare notes one step's loss, for each pair in which a state is likely given the whole sequence.
func (w *weigher) compare() (work int) {
	const unlikely, least = 0.02, 1e-3
	likelihood := 0.0
	for state, p := range w.past {
		likelihood += float64(p * w.future[state])
	}
	isLikely := func(state int) bool { return w.past[state]*w.future[state] >= unlikely*likelihood }
	for i := range w.states {
		if !isLikely(i) {
			continue
		}
		kept := w.kept[i*w.states:][:w.states]
		for j := range kept {
			if j <= i && isLikely(j) { // That pair has been counted.
				continue
			}
			imbalance := float64(w.past[i]*w.usage[j]) - float64(w.past[j]*w.usage[i])
			lost := imbalance * (w.future[i] - w.future[j]) / ((w.usage[i] + w.usage[j]) * likelihood)
			kept[j].times(max(1-lost, least))
		}
		work += 2 * w.states
	}
	return work
}
