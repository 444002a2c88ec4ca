package hidden

import (
	"github.com/istate/istate/estimators/internal/experience"
	"github.com/istate/istate/estimators/internal/kernel"
)

// A trellis holds what the forward pass found for one sequence, for the backward pass.
//
// Beliefs are kept sparse, since the work follows the states that they allow. A state whose
// chance is under a threshold is either raised to it or dropped, at random, which keeps its mean.
type trellis struct {
	// Step t's states are those from first[t] to first[t+1]. Step 0 is before the first action.
	first []int32
	// offsets holds each state times the number of states, which is where its row starts.
	offsets, states []int32
	// beliefs holds their chances, and predictions those before the observation was taken in.
	beliefs, predictions []float64

	predicted, ones []float64 // by state
	// later holds the chances of the next step's states given the whole sequence, and earlier those of this step's.
	later, earlier []float64
	nextStates     []int32
	random         quickRandom
	// work counts what has been done, in units of a nanosecond or two.
	work int
}

// forward follows the beliefs through a sequence, and returns its log-likelihood.
func (t *trellis) forward(m *Model, x sequence, threshold float64) float64 {
	t.first = append(t.first[:0], 0)
	t.predicted = resized(t.predicted, m.states)
	for len(t.ones) < m.states {
		t.ones = append(t.ones, 1)
	}
	copy(t.predicted, m.row(m.chances.starts, int(x.first)))

	likelihood := certain
	likelihood.times(t.observe(m, experience.Unseen, threshold))
	for step, s := range x.steps {
		t.predict(t.predicted, m, step, s.payoff)
		likelihood.times(t.observe(m, s.observation, threshold))
	}
	allowed := int(t.first[len(t.first)-1])
	t.work += len(x.steps)*(30+m.states) + allowed*(2+m.states/8)
	return likelihood.log()
}

// predict gives the chance of a payoff and each next state, from a step's belief.
func (t *trellis) predict(into []float64, m *Model, step int, payoff int32) {
	from, to, square := t.first[step], t.first[step+1], m.states*m.states
	rows := [1]kernel.Row{{Weights: from, Columns: from, Count: to - from}}
	m.kernels.Combine(into, m.states, rows[:], t.beliefs, t.offsets, m.chances.moves[int(payoff)*square:][:square])
}

// reserve makes room for so many states in all.
func (t *trellis) reserve(room int) {
	if room > len(t.states) {
		t.states, t.offsets = resized(t.states, 2*room), resized(t.offsets, 2*room)
		t.beliefs, t.predictions = resized(t.beliefs, 2*room), resized(t.predictions, 2*room)
	}
}

func resized[T any](items []T, length int) []T {
	if length <= cap(items) {
		return items[:length]
	}
	return append(items, make([]T, length-len(items))...)
}

// observe adds a step whose belief is the prediction, given an observation. It returns the chance of what was seen.
func (t *trellis) observe(m *Model, observation int32, threshold float64) (chance float64) {
	predicted, emissions := t.predicted, t.ones
	if observation != experience.Unseen {
		emissions = m.row(m.chances.emissions, int(observation))
	}
	chance = dot(predicted, emissions)

	from := int(t.first[len(t.first)-1])
	t.reserve(from + m.states)
	states := above(t.states[from:], predicted, emissions, chance*threshold*t.random.fraction())
	if len(states) == 0 {
		states = above(t.states[from:], predicted, emissions, 0)
	}
	offsets, beliefs, predictions := t.offsets[from:][:len(states)], t.beliefs[from:][:len(states)], t.predictions[from:][:len(states)]
	scale, width := 1/chance, int32(m.states)
	for i, state := range states {
		offsets[i] = state * width
		beliefs[i] = larger(predicted[state]*emissions[state]*scale, threshold)
		predictions[i] = predicted[state]
	}
	t.first = append(t.first, int32(from+len(states)))
	return chance
}

// backward adds to the model's counts what probably happened in the sequence that was last passed forward.
func (t *trellis) backward(m *Model, x sequence, threshold float64) {
	last := len(x.steps)
	t.later = append(t.later[:0], t.beliefs[t.first[last]:t.first[last+1]]...)
	square, pairs := m.states*m.states, 0
	for step := last - 1; step >= 0; step-- {
		s, from, to := x.steps[step], t.first[step], t.first[step+1]
		ratios := t.arrive(m, step+1, s.observation, threshold)
		chances, counts := m.chances.moves[int(s.payoff)*square:][:square], m.counts.moves[int(s.payoff)*square:][:square]
		offsets, beliefs := t.offsets[from:to], t.beliefs[from:to]
		t.earlier = resized(t.earlier, len(offsets))
		earlier := t.earlier
		clear(earlier)
		for j, next := range t.nextStates {
			spread(counts[next:], earlier, chances[next:], offsets, beliefs, ratios[j])
		}
		if s.reward != 0 {
			rewards := m.row(m.counts.rewards, int(s.payoff))
			for i, state := range t.states[from:to] {
				rewards[state] += float64(earlier[i] * s.reward)
			}
		}
		pairs += len(offsets) * len(ratios)
		t.later, t.earlier = t.earlier, t.later
	}
	starts := m.row(m.counts.starts, int(x.first))
	for i, p := range t.later {
		starts[t.states[i]] += p
	}
	t.work += 30*len(x.steps) + pairs
}

// spread shares one next state's chance among the states that may have led to it. Counts and chances begin at its column.
// Inlined, it would run out of registers.
//
//go:noinline
func spread(counts, earlier, chances []float64, offsets []int32, beliefs []float64, ratio float64) {
	counts, earlier, beliefs = counts[:len(chances)], earlier[:len(offsets)], beliefs[:len(offsets)]
	for i, offset := range offsets {
		share := float64(beliefs[i] * chances[offset] * ratio)
		counts[offset] += share
		earlier[i] += share
	}
}

// arrive counts a step's observation, and thins out its states as the forward pass does. It leaves
// those that stay in nextStates, and returns each one's chance given the whole sequence, over its prediction.
func (t *trellis) arrive(m *Model, step int, observation int32, threshold float64) (ratios []float64) {
	from, later := int(t.first[step]), t.later
	states, predictions := t.states[from:][:len(later)], t.predictions[from:][:len(later)]
	if observation != experience.Unseen {
		emissions := m.row(m.counts.emissions, int(observation))
		for i, p := range later {
			emissions[states[i]] += p
		}
	}
	threshold = min(threshold, 0.9/float64(len(later)))
	least, total := threshold*t.random.fraction(), 0.0
	t.nextStates = resized(t.nextStates, len(later))
	t.nextStates = above(t.nextStates, later, t.ones, least)
	for kept, i := range t.nextStates {
		p := larger(later[i], threshold)
		total += p
		t.nextStates[kept] = states[i]
		later[kept] = p / predictions[i]
	}
	ratios, scale := later[:len(t.nextStates)], 1/total
	for i := range ratios {
		ratios[i] *= scale
	}
	return ratios
}
