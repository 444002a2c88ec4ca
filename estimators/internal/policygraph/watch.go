package policygraph

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/estimators/internal/pointbased"
)

// A vectorKey names one of a planner's vectors.
type vectorKey struct{ region, number int }

// A sample is a belief that the planner had, with the best of the vectors that have been chosen so far.
type sample struct {
	pointbased.Visit
	chosen int
	score  float64
}

// watch plays the planner's policy, and chooses up to count vectors that between them serve its beliefs the best.
// It returns them in the order chosen, and the sum of the beliefs that each serves.
func watch(ctx context.Context, space *beliefs.Space, planner *pointbased.Lower, count int) (chosen []vectorKey, served map[vectorKey]beliefs.Belief) {
	const rounds, samplesPerNode = 16, 20
	samples, episodes := make([][]sample, len(space.Regions)), 0
	for steps := 0; steps < samplesPerNode*count && ctx.Err() == nil; episodes++ {
		for _, visit := range planner.Play(ctx) {
			region := visit.Belief.Region.Number
			samples[region] = append(samples[region], sample{Visit: visit, score: math.Inf(-1)})
			steps++
		}
	}
	for len(chosen) < count && ctx.Err() == nil {
		wanted := mostMissed(samples)
		if len(wanted) == 0 {
			break
		}
		for _, key := range wanted[:min(len(wanted), 1+count/rounds, count-len(chosen))] {
			chosen = append(chosen, key)
			values := planner.Use(space.Regions[key.region], key.number).Values
			for i := range samples[key.region] {
				s := &samples[key.region][i]
				space.Work += len(s.Belief.Places)
				if score := s.Belief.Dot(values); score > s.score {
					s.chosen, s.score = key.number, score
				}
				if key.number == s.Best {
					s.Value = s.score // The two sums may round differently.
				}
			}
		}
	}
	served = map[vectorKey]beliefs.Belief{}
	for region, list := range samples {
		for _, s := range list {
			if key := (vectorKey{region, s.chosen}); !math.IsInf(s.score, -1) {
				served[key] = s.Belief.Mixed(s.Weight/float64(episodes), served[key], 1)
			}
		}
	}
	return chosen, served
}

// mostMissed returns the vectors that some samples do worse for want of, first those for which they lose the most.
func mostMissed(samples [][]sample) (wanted []vectorKey) {
	const unserved = 1 // the loss of a sample whose region has no vector yet: about the largest reward
	losses := map[vectorKey]float64{}
	for region, list := range samples {
		for _, s := range list {
			if s.score >= s.Value {
				continue
			}
			key := vectorKey{region, s.Best}
			if _, listed := losses[key]; !listed {
				wanted = append(wanted, key)
			}
			losses[key] += float64(s.Weight * min(s.Value-s.score, unserved))
		}
	}
	slices.SortStableFunc(wanted, func(a, b vectorKey) int { return cmp.Compare(losses[b], losses[a]) })
	return wanted
}
