package hidden

import (
	"math"
	"slices"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/experience"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
)

var objective = estimators.Discounted(0.95)

// corpusOf plays a world at random.
func corpusOf(t *testing.T, world models.Simulator, steps int64) *Corpus {
	t.Helper()
	agent, random := world.Agents()[0], testbed.Random(1)
	corpus, player := NewCorpus(len(agent.Actions), len(agent.Observations), random), experience.NewPlayer(world, objective)
	player.Keep = corpus.Add
	if err := player.Explore(t.Context(), models.UniformPolicy(world.Agents()), steps, random); err != nil {
		t.Fatal(err)
	}
	return corpus
}

// enumerate goes through every path of hidden states, and returns a sequence's likelihood and its expected counts.
func enumerate(m *Model, x sequence) (likelihood float64, counts tables) {
	counts = newTables(len(m.corpus.payoffs), len(m.corpus.seen), m.states)
	var extend func(path []int, chance float64)
	extend = func(path []int, chance float64) {
		if step := len(path) - 1; step < len(x.steps) {
			s := x.steps[step]
			for next, p := range m.row(m.chances.moves, int(s.payoff)*m.states+path[step]) {
				extend(append(path, next), chance*p*m.row(m.chances.emissions, int(s.observation))[next])
			}
			return
		}
		likelihood += chance
		m.row(counts.starts, int(x.first))[path[0]] += chance
		for step, s := range x.steps {
			m.row(counts.moves, int(s.payoff)*m.states+path[step])[path[step+1]] += chance
			m.row(counts.emissions, int(s.observation))[path[step+1]] += chance
			m.row(counts.rewards, int(s.payoff))[path[step]] += chance * s.reward
		}
	}
	for state, p := range m.row(m.chances.starts, int(x.first)) {
		extend([]int{state}, p)
	}
	for _, table := range counts.all() {
		for i := range table {
			table[i] /= likelihood
		}
	}
	return likelihood, counts
}

func TestThePassesAgreeWithEveryPath(t *testing.T) {
	f := newFitter(corpusOf(t, testbed.Tiger().Simulator(), 5000), testbed.Random(2))
	m := f.split(f.start(3), 5)
	x := f.corpus.training.sequences[0]
	x.steps = x.steps[:5]
	likelihood, want := enumerate(m, x)

	m.fade(0)
	if got := f.trellis.forward(m, x, 0); math.Abs(got-math.Log(likelihood)) > 1e-5 {
		t.Errorf("the log-likelihood is %v, want %v", got, math.Log(likelihood))
	}
	f.trellis.backward(m, x, 0)
	if gap := testbed.Gap(slices.Concat(m.counts.all()...), slices.Concat(want.all()...)); gap > 1e-12 {
		t.Errorf("the counts are off by %v", gap)
	}

	// Thinning the beliefs out must leave the counts nearly right on average.
	const repeats = 20_000
	m.fade(0)
	for range repeats {
		f.trellis.forward(m, x, m.forwardThreshold())
		f.trellis.backward(m, x, backwardThreshold)
	}
	m.fade(1.0 / repeats)
	if gap := testbed.Gap(m.counts.moves, want.moves); gap > 0.05 {
		t.Errorf("with thin beliefs, the counts are off by %v", gap)
	}
}

func TestAProductKeepsItsLogarithm(t *testing.T) {
	random, p, want := testbed.Random(3), certain, 0.0
	for i := range 10_000 {
		factor := math.Exp(float64(i/5000*2-1) * 20 * random.Float64())
		p.times(factor)
		want += math.Log(factor)
		if math.Abs(p.log()-want) > 1e-5 {
			t.Fatalf("after %d factors it is %v, want %v", i+1, p.log(), want)
		}
	}
}

func TestTheFittedModelValuesControllersAsTheWorldDoes(t *testing.T) {
	tiger, random := testbed.Tiger(), testbed.Random(4)
	selector := NewSelector(corpusOf(t, tiger.Simulator(), 300_000), 1, random)
	selector.Advance(t.Context())
	fitted := testbed.Must(selector.Finish(t.Context()).POMDP(tiger.Joint(), 0))
	if fitted.States() > 16 {
		t.Errorf("it has %d states", fitted.States())
	}
	// This one listens, and opens the door that it did not hear the tiger behind. Its value rests on the hidden state.
	const listen = 2
	heedful := testbed.Must(models.NewPolicy(tiger.Agents(), models.Topology{{{1}, {0}}, {{1}, {0}}, {{0}, {0}}}))
	for y, rows := range heedful.Controllers[0].Theta {
		rows[0][listen], rows[1][(1-y+3)%3] = -models.Never, -models.Never
	}
	for _, policy := range []*models.Policy{heedful, testbed.Policy(random, tiger.Agents(), models.Sampled, 3, 2)} {
		got, want := testbed.Must(gamp.Value(t.Context(), fitted, policy, objective)), testbed.Must(gamp.Value(t.Context(), tiger, policy, objective))
		if math.Abs(got-want) > 10 { // A model with no hidden state is off by 375 for the first.
			t.Errorf("the model gives %v, and the world %v", got, want)
		}
	}
}

func TestMergingUndoesAnIdleSplitAndNoOther(t *testing.T) {
	// The symbol shown is the whole state.
	f := newFitter(corpusOf(t, testbed.Delay(3, 0), 100_000), testbed.Random(5))
	m := f.start(3)
	f.climb(t.Context(), m, 20)
	f.settle(t.Context(), m, 50_000)
	if merged := f.merge(m, 10_000, 3); merged.states != 3 {
		t.Errorf("%d of 3 states are left", merged.states)
	}
	doubled := newModel(f.corpus, 6)
	for i, table := range doubled.counts.all() {
		for place := range table {
			row, state := place/6, place%6%3
			if i == 0 { // Moves have a row for each state too.
				row = row/6*3 + row%6%3
			}
			table[place] = m.row(m.counts.all()[i], row)[state]
		}
	}
	doubled.maximise()
	if merged := f.merge(doubled, 10_000, 6); merged.states != 3 || testbed.Gap(merged.chances.emissions, m.chances.emissions) > 1e-3 {
		t.Errorf("6 states, in pairs that are alike, became %d that show %.3f", merged.states, merged.chances.emissions)
	}
}

func TestRewardsOfAnySizeHaveFewPayoffs(t *testing.T) {
	corpus, random := NewCorpus(1, 1, testbed.Random(6)), testbed.Random(7)
	for range 1000 {
		corpus.Add(experience.Episode{Steps: []experience.Step{{Reward: random.NormFloat64()}}})
	}
	usual := len(corpus.payoffs)
	corpus.Add(experience.Episode{Steps: []experience.Step{{Reward: 1000}}})
	if usual > 12 || len(corpus.payoffs) != usual+1 {
		t.Errorf("noise has %d payoffs, and with an outlier %d", usual, len(corpus.payoffs))
	}
}
