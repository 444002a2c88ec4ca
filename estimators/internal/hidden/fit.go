package hidden

import (
	"context"
	"math/rand/v2"

	"github.com/istate/istate/estimators/internal/experience"
	"github.com/istate/istate/internal/samebits"
)

// Beliefs are thinned out below these chances: see [trellis].
const backwardThreshold, judgingThreshold = 0.2, 0.001

// forwardThreshold is lower for a larger model, whose beliefs are spread over more states.
func (m *Model) forwardThreshold() float64 { return min(0.02, 0.5/float64(m.states)) }

// A fitter fits models to a corpus by stepwise EM: each update fades the counts, and adds those of a batch of sequences.
type fitter struct {
	corpus  *Corpus
	random  *rand.Rand
	trellis *trellis
}

func newFitter(corpus *Corpus, random *rand.Rand) fitter {
	return fitter{corpus: corpus, random: random, trellis: &trellis{random: quickRandom(random.Uint64())}}
}

// batch returns how many steps a quick update takes in. Counting those must cost more than maximising does.
func (f fitter) batch(m *Model) int {
	const least, perState, numbersPerStep = 2000, 100, 16
	return min(max(least, perState*m.states, f.corpus.size(m.states)/numbersPerStep), f.corpus.Steps())
}

// update fades the counts to at most so many steps, and adds about so many more, from sequences drawn at random.
func (f fitter) update(m *Model, kept float64, steps int) {
	m.fade(min(1, kept/(1+samebits.Sum(m.visits()))))
	sequences := f.corpus.training.sequences
	for steps > 0 {
		x := sequences[f.random.IntN(len(sequences))]
		f.trellis.forward(m, x, m.forwardThreshold())
		f.trellis.backward(m, x, backwardThreshold)
		steps -= len(x.steps)
	}
	f.maximise(m)
}

func (f fitter) maximise(m *Model) {
	m.maximise()
	f.trellis.work += 3 * f.corpus.size(m.states)
}

// climb makes so many quick updates. Their noise does no harm, and EM needs many to leave a plateau.
func (f fitter) climb(ctx context.Context, m *Model, updates int) {
	for i := 0; i < updates && ctx.Err() == nil; i++ {
		f.update(m, float64(f.batch(m)), f.batch(m))
	}
}

// settle makes ever larger updates, until the counts hold about so many steps. That takes out the noise of a climb.
func (f fitter) settle(ctx context.Context, m *Model, steps int) {
	const growth, kept = 1.5, 0.6
	for batch := float64(f.batch(m)); ctx.Err() == nil; batch *= growth {
		f.update(m, kept*batch, int(batch))
		if (1+kept)*batch >= float64(min(steps, 2*f.corpus.Steps())) {
			break
		}
	}
}

// gain returns by how much one model's log-likelihood passes another's, on each held-out sequence of a sample.
func (f fitter) gain(m, over *Model, steps int) (gain experience.Tally) {
	for x := range f.corpus.held.sample(steps, f.random) {
		gain.Add(f.trellis.forward(m, x, judgingThreshold) - f.trellis.forward(over, x, judgingThreshold))
	}
	return gain
}
