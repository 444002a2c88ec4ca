package hidden

import (
	"context"
	"math"
	"math/rand/v2"
)

// These hold at an effort of 1.
const (
	usualStates = 96
	// usualSize bounds the numbers in a model, and so its states where there are many actions or observations.
	usualSize = 400_000
	// usualWork is for each advance, in a trellis's units.
	usualWork = 130e6
	// A model is settled on settlingSteps, and compared with another, or searched for states to merge, on judgingSteps.
	settlingSteps, judgingSteps = 40_000, 25_000
	// climbingUpdates is how long a split has to find a use for its new states.
	climbingUpdates = 45
)

// A Selector looks for the model that best explains a growing corpus.
//
// It splits the best model's states, fits the result, and merges the states that turn out to be alike. That gets
// out of the local optima in which EM alone would stay, and leaves no more states than the episodes call for.
type Selector struct {
	fitter
	effort   float64
	champion *Model
	// failures counts the splits in a row that have gained nothing. After many, the selector rests for some advances.
	failures, resting int
}

// NewSelector returns a selector that has no model yet. Its work is in proportion to the effort.
func NewSelector(corpus *Corpus, effort float64, random *rand.Rand) *Selector {
	return &Selector{fitter: newFitter(corpus, random), effort: effort}
}

// scaled grows a size more slowly than the effort, so that more is tried as well as larger things.
func (s *Selector) scaled(usual float64) int {
	const leastEffort = 0.1
	return int(usual * math.Sqrt(max(s.effort, leastEffort)))
}

func (s *Selector) mostStates() int {
	const limit = 256
	states := min(s.scaled(usualStates), limit)
	for states > 0 && s.corpus.size(states) > s.scaled(usualSize) {
		states--
	}
	return states
}

// Advance fits the best model to the corpus as it now is, looks for a better, and returns the
// best. That is nil if there are too many actions or observations for any. It lasts until the next call.
func (s *Selector) Advance(ctx context.Context) *Model {
	ends := s.trellis.work + int(s.effort*usualWork)
	if !s.refit(ctx) {
		return nil
	}
	s.resting--
	for s.resting < 0 && s.trellis.work < ends && ctx.Err() == nil {
		if s.challenge(ctx) {
			s.failures = 0
		} else {
			s.failures++
			s.resting = int(float64(s.failures)/(2*s.effort)) - 2
		}
	}
	s.settle(ctx, s.champion, s.scaled(3*settlingSteps))
	return s.champion
}

// Finish is the last advance. It looks for no better model, and fits the best more closely.
func (s *Selector) Finish(ctx context.Context) *Model {
	if !s.refit(ctx) {
		return nil
	}
	s.settle(ctx, s.champion, s.scaled(12*settlingSteps))
	return s.champion
}

// refit reports whether there is a champion.
func (s *Selector) refit(ctx context.Context) bool {
	const fewestStates, updates = 4, 8
	if s.mostStates() < fewestStates {
		return false
	}
	if s.champion == nil || s.champion.states > 2*s.mostStates() { // New payoffs have made it too large.
		s.champion = s.start(s.mostStates() / 2)
	}
	s.champion.catchUp()
	s.climb(ctx, s.champion, updates)
	s.settle(ctx, s.champion, s.scaled(settlingSteps))
	return true
}

// challenge tries one split. It reports whether that gained more than noise would.
func (s *Selector) challenge(ctx context.Context) bool {
	const small, roomLeft, standardErrors = 16, 0.25, 1.5
	most := max(s.mostStates(), s.champion.states)
	challenger := s.split(s.champion, min(2*s.champion.states, most))
	// Some things take two bits to remember, and neither helps alone.
	twice := s.failures%2 == 1 && s.champion.states <= min(small, most/4)
	if twice {
		challenger = s.split(challenger, 2*challenger.states)
	}
	s.climb(ctx, challenger, s.scaled(climbingUpdates))
	s.settle(ctx, challenger, s.scaled(settlingSteps))
	challenger = s.merge(challenger, s.scaled(judgingSteps), int((1-roomLeft)*float64(most)))
	if twice {
		challenger = s.merge(challenger, s.scaled(judgingSteps), most)
	}
	s.settle(ctx, challenger, s.scaled(settlingSteps))

	gain := s.gain(challenger, s.champion, s.scaled(judgingSteps))
	if gain.Mean > 0 {
		s.champion = challenger
	}
	return gain.Mean > standardErrors*gain.StandardError()
}
