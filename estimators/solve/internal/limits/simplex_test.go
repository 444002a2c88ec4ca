package limits

import (
	"math"
	"slices"
	"testing"

	"github.com/istate/istate/estimators/internal/testbed"
)

// Any mixture earns at most what any prices promise. So where the two are equal, both are the best.
func TestTheBestMixtureEarnsWhatItsPricesPromise(t *testing.T) {
	for seed := range uint64(500) {
		random := testbed.Random(seed)
		limits, ceiling := 1+random.IntN(3), math.Pow(10, float64(random.IntN(4)))
		draw := random.NormFloat64
		if seed%2 == 0 { // Ties make a degenerate program.
			draw = func() float64 { return float64(random.IntN(3) - 1) }
		}
		candidates := make([]candidate, 1+random.IntN(12))
		for i := range candidates {
			candidates[i].value = draw()
			for range limits {
				candidates[i].excess = append(candidates[i].excess, draw())
			}
		}
		weights, prices := bestMixture(candidates, ceiling)
		earned, total, promised, excess := 0.0, 0.0, math.Inf(-1), make([]float64, limits)
		for i, c := range candidates {
			priced := c.value
			for limit, over := range c.excess {
				excess[limit] += weights[i] * over
				priced -= prices[limit] * over
			}
			earned, total, promised = earned+weights[i]*c.value, total+weights[i], max(promised, priced)
		}
		for _, over := range excess {
			earned -= ceiling * max(over, 0)
		}
		if math.Abs(earned-promised) > 1e-9*ceiling || math.Abs(total-1) > 1e-12 || slices.Min(weights) < 0 {
			t.Errorf("seed %d: the weights %v earn %v, and the prices %v promise %v", seed, weights, earned, prices, promised)
		}
	}
}
