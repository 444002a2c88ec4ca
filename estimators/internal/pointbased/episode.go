package pointbased

import (
	"context"
	"slices"

	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/estimators/internal/choice"
)

// faded is the weight at which an episode no longer matters.
const faded = 0.05

// A Visit is one step of an episode.
type Visit struct {
	// Belief has a total of 1, and Weight is the step's discount.
	Belief beliefs.Belief
	Weight float64
	// Best is the number of the best vector for the belief, and Value their product.
	Best  int
	Value float64
}

// play simulates an episode. At each step, choose is given the best vector's action and the true place, and returns the action to take.
func (l *Lower) play(ctx context.Context, longest int, choose func(step int, b beliefs.Belief, place int32, own int) (action int)) (path []Visit) {
	start := l.space.Starts[choice.Draw(l.random, len(l.space.Starts), func(i int) float64 { return l.space.Starts[i].Belief.Total() })]
	b := start.Belief.Thinned(l.space.Thinning)
	place := b.Places[choice.ByWeight(l.random, b.Mass)]
	for weight := 1.0; weight > faded && len(path) < max(longest, l.space.Layers) && ctx.Err() == nil; weight *= l.space.Discount {
		scores := l.Scores(b)
		best := beliefs.Best(scores)
		action := choose(len(path), b, place, l.Use(b.Region, best).Action)
		path = append(path, Visit{b, weight, best, scores[best]})
		branch, next, goesOn := b.Region.Transitions[action].Draw(place, l.random)
		if !goesOn {
			break
		}
		l.after = l.space.Update(b, action, l.after)
		if len(l.after[branch].Places) == 0 { // Thinning has lost the true place.
			break
		}
		b, place = l.after[branch].Thinned(l.space.Thinning), next
	}
	return path
}

// Play simulates an episode of the policy.
func (l *Lower) Play(ctx context.Context) []Visit {
	return l.play(ctx, l.longest, func(_ int, _ beliefs.Belief, _ int32, own int) int { return own })
}

// Explore simulates an episode, and backs up its beliefs from the last to the first. It mostly acts by its own vectors,
// and now and then at random. In some episodes a guide takes over: a QMDP agent, or one that sees the state (as in FSVI).
func (l *Lower) Explore(ctx context.Context, guide *Upper) {
	const latestGuide = 30
	l.tidy()
	straying := l.settings.Straying * l.random.Float64() * l.random.Float64()
	guided, informed := l.random.Float64() < l.settings.GuidedShare, l.random.IntN(2) == 0
	guidedFrom := l.random.IntN(1 + l.random.IntN(latestGuide))
	longest, s := l.longest, l.settings
	straying *= float64(s.LongestEpisode) / float64(longest) // One false step may end it.
	if l.space.IsFarSighted() && l.space.Leaks && s.Marathon > 0 && l.random.IntN(s.Marathon) == 0 {
		longest, straying, guided, guidedFrom = max(longest, 2*s.Marathon*s.LongestEpisode), 0, true, 0
	}
	path := l.play(ctx, longest, func(step int, b beliefs.Belief, place int32, own int) int {
		switch {
		case l.random.Float64() < straying:
			return l.random.IntN(len(b.Region.Transitions))
		case !guided || step < guidedFrom:
			return own
		case informed:
			return guide.informed(b.Region, place)
		default:
			return guide.hopeful(b)
		}
	})
	if len(path) > l.longest && len(path) < longest && path[len(path)-1].Weight*l.space.Discount > faded { // It came to an end, so later ones should have room to.
		l.longest = 2 * len(path)
	}
	for _, visit := range slices.Backward(path) {
		if ctx.Err() == nil {
			l.backUp(visit.Belief)
		}
	}
}
