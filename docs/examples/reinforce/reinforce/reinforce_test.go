package reinforce

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/models"

	"example.com/mylab/tmaze"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Under a discount, long episodes make the estimate unbiased, so it must come near GAMP's exact gradient.
func TestItTendsToTheExactGradient(t *testing.T) {
	random, objective := rand.New(rand.NewPCG(1, 1)), estimators.Discounted(0.8)
	model := must(tmaze.Parameters{Length: 1, Noise: 0.1}.Model())
	policy := must(models.NewPolicy(model.Agents(), models.RandomTopology(len(model.Joint().Observations), 3, 2, random)))
	for i := range policy.Parameters() {
		policy.Parameters()[i] = random.NormFloat64()
	}
	exact := must(must(gamp.New(model, policy, gamp.Options{Objective: objective})).Estimate(t.Context(), policy.Parameters(), 0))
	sampler := must(Parameters{Episodes: 100_000, EpisodeSteps: 30}.New(model.Simulator(), policy, estimators.Setup{Objective: objective}))
	sampled := must(sampler.Estimate(t.Context(), policy.Parameters(), 0))

	distance, size := 0.0, 0.0
	for i, slope := range exact.Gradient {
		distance = math.Hypot(distance, sampled.Gradient[i]-slope)
		size = math.Hypot(size, slope)
	}
	if distance > 0.1*size || math.Abs(sampled.Value-exact.Value) > 0.01 {
		t.Errorf("the gradient is off by %.3g of its size, and the value is %v for %v", distance/size, sampled.Value, exact.Value)
	}
}
