package hidden

import (
	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/estimators/internal/tape"
)

// Keep saves the search and its corpus, or loads them into some that were made in the same way. Their generator is the caller's to keep.
func (s *Selector) Keep(t *tape.Tape) {
	s.corpus.keep(t)
	tape.Ints(t, &s.failures, &s.resting, &s.trellis.work)
	tape.Ints(t, &s.trellis.random)
	tape.Pointer(t, &s.champion, func(m *Model) {
		m.corpus, m.kernels = s.corpus, kernel.Selected()
		tape.Ints(t, &m.states)
		for _, all := range []*tables{&m.counts, &m.chances} {
			tape.FloatSlices(t, &all.moves, &all.emissions, &all.starts, &all.rewards)
		}
	})
}

func (c *Corpus) keep(t *tape.Tape) {
	tape.Slice(t, &c.payoffs, func(o *payoff) {
		tape.Floats(t, &o.reward, &o.count)
		tape.Bools(t, &o.terminates)
	})
	tape.Slice(t, &c.byAction, func(payoffs *[]int) { tape.IntSlices(t, payoffs) })
	tape.IntSlices(t, &c.seen, &c.numberOf)
	tape.Floats(t, &c.low, &c.high)
	c.training.keep(t)
	c.held.keep(t)
}

func (p *pool) keep(t *tape.Tape) {
	tape.Ints(t, &p.steps)
	tape.Slice(t, &p.sequences, func(x *sequence) {
		tape.Ints(t, &x.first)
		tape.Slice(t, &x.steps, func(step *codedStep) {
			tape.Ints(t, &step.payoff, &step.observation)
			tape.Floats(t, &step.reward)
		})
	})
}
