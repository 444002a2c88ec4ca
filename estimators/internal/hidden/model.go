// Package hidden fits a model with hidden states to episodes, by expectation-maximisation (Baum–Welch).
//
// The model explains the rewards as well as the observations. A controller never sees a reward, but
// rewards are often the only sign of what is worth remembering.
package hidden

import (
	"slices"

	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/internal/samebits"
)

// tables holds a number for each thing that can happen in a model: a probability, or a count.
type tables struct {
	// moves is by payoff, state and next state.
	moves []float64
	// emissions and starts are by observation and state. Starts is for the first of each.
	emissions, starts []float64
	// rewards is by payoff and state. Among counts it holds sums of rewards, and among probabilities it is not used.
	rewards []float64
}

func newTables(payoffs, observations, states int) tables {
	return tables{
		moves: make([]float64, payoffs*states*states), rewards: make([]float64, payoffs*states),
		emissions: make([]float64, observations*states), starts: make([]float64, observations*states),
	}
}

func (t tables) all() [][]float64 { return [][]float64{t.moves, t.emissions, t.starts, t.rewards} }

// A Model is a hidden Markov model whose moves depend on the action.
type Model struct {
	states int
	corpus *Corpus
	// counts is how often each thing is thought to have happened lately, and chances follows from it.
	counts, chances tables
	kernels         kernel.Set
}

func newModel(corpus *Corpus, states int) *Model {
	payoffs, observations := len(corpus.payoffs), len(corpus.seen)
	return &Model{
		states: states, corpus: corpus, kernels: kernel.Selected(),
		counts: newTables(payoffs, observations, states), chances: newTables(payoffs, observations, states),
	}
}

// size returns how many numbers a model with so many states has.
func (c *Corpus) size(states int) int { return (len(c.payoffs)*states + 2*len(c.seen)) * states }

// row returns the part of a table for one observation or, in moves, for one payoff and state.
func (m *Model) row(table []float64, index int) []float64 { return table[index*m.states:][:m.states] }

// catchUp makes room for the payoffs and observations that the corpus has met since the model was made.
func (m *Model) catchUp() {
	wider := newModel(m.corpus, m.states)
	for i, table := range wider.counts.all() {
		copy(table, m.counts.all()[i])
	}
	*m = *wider
	m.maximise()
}

// prior is how many imagined steps each row's counts gain, so that nothing is impossible.
const prior = 0.2

// maximise makes the chances those that the counts show.
func (m *Model) maximise() {
	for _, payoffs := range m.corpus.byAction {
		taken := 0.0
		for _, o := range payoffs {
			taken += m.corpus.payoffs[o].count
		}
		for state := range m.states {
			scale := 1 / (m.taken(state, payoffs) + prior)
			for _, o := range payoffs {
				floor := prior * m.corpus.payoffs[o].count / taken / float64(m.states)
				chances := m.row(m.chances.moves, o*m.states+state)
				for next, count := range m.row(m.counts.moves, o*m.states+state) {
					chances[next] = (count + floor) * scale
				}
			}
		}
	}

	observations := len(m.corpus.seen)
	visits := m.visits()
	for y := range observations {
		chances := m.row(m.chances.emissions, y)
		for state, count := range m.row(m.counts.emissions, y) {
			chances[state] = (count + prior/float64(observations)) / (visits[state] + prior)
		}
	}

	episodes := samebits.Sum(m.counts.starts)
	for i, count := range m.counts.starts {
		m.chances.starts[i] = (count + prior/float64(len(m.counts.starts))) / (episodes + prior)
	}
}

// taken returns how often the action with some payoffs was taken in a state.
func (m *Model) taken(state int, payoffs []int) (count float64) {
	for _, o := range payoffs {
		count += samebits.Sum(m.row(m.counts.moves, o*m.states+state))
	}
	return count
}

// visits returns how often each state was arrived in, and showed an observation.
func (m *Model) visits() []float64 { return m.sumRows(m.counts.emissions) }

// usage is visits with the starts too.
func (m *Model) usage() []float64 { return m.sumRows(m.counts.emissions, m.counts.starts) }

func (m *Model) sumRows(tables ...[]float64) []float64 {
	sums := make([]float64, m.states)
	for _, table := range tables {
		for row := range slices.Chunk(table, m.states) {
			m.kernels.AddScaled(sums, sums, 1, row)
		}
	}
	return sums
}

// fade makes the counts so far weigh less.
func (m *Model) fade(factor float64) {
	const negligible = 1e-290 // Smaller numbers would in time be denormal, and slow.
	for _, table := range m.counts.all() {
		for i, count := range table {
			if count < negligible && count > -negligible {
				count = 0
			}
			table[i] = count * factor
		}
	}
}
