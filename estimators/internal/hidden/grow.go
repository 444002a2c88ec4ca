package hidden

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/istate/istate/estimators/internal/experience"
	"github.com/istate/istate/internal/samebits"
)

// start returns the model whose state is the last observation. If there are too many of those, some share a state.
func (f fitter) start(mostStates int) *Model {
	const mostSteps, blur = 200_000, 0.1
	m := newModel(f.corpus, min(len(f.corpus.seen), mostStates))
	stateOf := func(observation int32) int { return int(max(observation, 0)) % m.states }
	for x := range f.corpus.training.sample(mostSteps, f.random) {
		state := stateOf(x.first)
		m.row(m.counts.starts, int(x.first))[state]++
		for _, s := range x.steps {
			next := stateOf(s.observation)
			m.row(m.counts.moves, int(s.payoff)*m.states+state)[next]++
			m.row(m.counts.rewards, int(s.payoff))[state] += s.reward
			if s.observation != experience.Unseen {
				m.row(m.counts.emissions, int(s.observation))[next]++
			}
			state = next
		}
		f.trellis.work += 5 * len(x.steps)
	}
	m.blur(blur)
	f.maximise(m)
	return m
}

// blur lets each state show, with some chance, any observation. EM could never find one that it took to be impossible.
func (m *Model) blur(chance float64) {
	visits := m.visits()
	steps := samebits.Sum(visits) + 1
	for emissions := range slices.Chunk(m.counts.emissions, m.states) {
		share := samebits.Sum(emissions) / steps
		for state, count := range emissions {
			emissions[state] = float64((1-chance)*count) + float64(chance*share*visits[state])
		}
	}
}

// A division says how some states become two. The first half keeps its parent's number.
//
// A half mostly moves to the same half of the next state. So the division adds a bit
// that lasts, and fitting can make it carry whatever the far past says of the future.
type division struct {
	// parents is by new state, and isSplit by old.
	parents []int
	isSplit []bool
	// flip is the chance that the bit changes at a step.
	flip float64
	// writer is an old state that tends to set the bit. With none, a cause and its effect would each wait for the other to use it.
	writer int
}

// newDivision chooses the states to split at random, but favours the busy ones.
func newDivision(m *Model, states int, random *rand.Rand) division {
	flips := [...]float64{0.003, 0.02}
	d := division{isSplit: make([]bool, m.states), flip: flips[random.IntN(len(flips))], writer: random.IntN(m.states)}
	appeal := m.usage()
	for state, count := range appeal {
		appeal[state] = math.Sqrt(count) * random.Float64()
		d.parents = append(d.parents, state)
	}
	chosen := slices.SortedStableFunc(slices.Values(d.parents), func(a, b int) int { return cmp.Compare(appeal[b], appeal[a]) })
	for _, parent := range chosen[:states-m.states] {
		d.parents = append(d.parents, parent)
		d.isSplit[parent] = true
	}
	return d
}

// share returns how much of its parent's visits a new state has.
func (d division) share(state int) float64 {
	if d.isSplit[d.parents[state]] {
		return 0.5
	}
	return 1
}

// shareAfter returns how much of the moves to its parent a new state has, among those from a given one.
func (d division) shareAfter(from, state int) float64 {
	const writing = 0.7
	if !d.isSplit[d.parents[from]] || !d.isSplit[d.parents[state]] {
		return d.share(state)
	}
	flip := d.flip
	if from == d.writer {
		flip = writing
	}
	if isSameHalf := (from == d.parents[from]) == (state == d.parents[state]); isSameHalf {
		return 1 - flip
	}
	return flip
}

// split returns a model in which some states have become two, so that there are so many. The halves differ at random.
func (f fitter) split(m *Model, states int) *Model {
	const noise, blur = 0.95, 0.02
	jitter := func() float64 { return 1 + float64(2*noise*(float64(f.random.Float64())-0.5)) }
	d, grown := newDivision(m, states, f.random), newModel(f.corpus, states)
	for o := range f.corpus.payoffs {
		for state, parent := range d.parents {
			old, row := m.row(m.counts.moves, o*m.states+parent), grown.row(grown.counts.moves, o*states+state)
			weight := d.share(state) * jitter()
			for next := range row {
				row[next] = old[d.parents[next]] * weight * d.shareAfter(state, next) * jitter()
			}
			if before := samebits.Sum(old); before > 0 {
				grown.row(grown.counts.rewards, o)[state] = m.row(m.counts.rewards, o)[parent] / before * samebits.Sum(row)
			}
		}
	}
	for y := range f.corpus.seen {
		for state, parent := range d.parents {
			grown.row(grown.counts.emissions, y)[state] = m.row(m.counts.emissions, y)[parent] * d.share(state) * jitter()
			grown.row(grown.counts.starts, y)[state] = m.row(m.counts.starts, y)[parent] * d.share(state) * jitter()
		}
	}
	grown.blur(blur)
	f.maximise(grown)
	return grown
}
