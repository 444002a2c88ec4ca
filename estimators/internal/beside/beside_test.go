// Package beside_test holds the benchmarks that .ci/beside-release also builds with the first release's code. So it may use only that release's API.
package beside_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/belief"
	"github.com/istate/istate/estimators/exp"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/estimators/istate"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages"
)

// partWay is how far a policy is trained before it is timed, as in BenchmarkStep.
const partWay = 20

// problem returns one of the paper's worlds, and a controller of degree 3 at the zero start.
func problem(world string, istates int) (*models.POMDP, *models.Policy) {
	m := testbed.Must(stages.LoadTask(world)).Model
	topology := models.RandomTopology(len(m.Joint().Observations), istates, 3, testbed.Random(1))
	return m, testbed.Must(models.NewPolicy(m.Agents(), topology))
}

// train takes a policy some evaluations up GAMP's gradient.
func train(b *testing.B, m *models.POMDP, policy *models.Policy, evaluations int) {
	b.Helper()
	e := testbed.Must(gamp.New(m, policy, gamp.Options{Tolerance: 1e-6}))
	state := &optimize.State{Parameters: policy.Parameters()}
	if err := optimize.Run(b.Context(), e, optimize.ConjugateGradient{}, optimize.Settings{Evaluations: evaluations}, state); err != nil {
		b.Fatal(err)
	}
}

// randomise gives a policy standard normal logits.
func randomise(policy *models.Policy) {
	random := testbed.Random(2)
	for i := range policy.Parameters() {
		policy.Parameters()[i] = random.NormFloat64()
	}
}

// timeSteps reports the quickest of some estimates.
func timeSteps(b *testing.B, e estimators.Estimator, policy *models.Policy) {
	b.Helper()
	least := math.Inf(1)
	for stream := uint64(0); b.Loop(); stream++ {
		began := time.Now()
		steps := testbed.Must(e.Estimate(b.Context(), policy.Parameters(), stream)).Steps
		least = min(least, float64(time.Since(began))/float64(steps))
	}
	b.ReportMetric(least, "ns/step")
}

func BenchmarkIState(b *testing.B) {
	for _, c := range []struct {
		world    string
		sampling estimators.Sampling
	}{{"pentagon", estimators.Sampling{Steps: 2e6, Beta: 0.95}}, {"heaven-hell", estimators.Sampling{Steps: 1e7, Beta: 0.99}}} {
		b.Run(c.world, func(b *testing.B) {
			m, policy := problem(c.world, 20)
			train(b, m, policy, partWay)
			timeSteps(b, testbed.Must(istate.New(m, policy, c.sampling)), policy)
		})
	}
}

func BenchmarkExp(b *testing.B) {
	timeExp := func(b *testing.B, m *models.POMDP, policy *models.Policy, sampling estimators.Sampling) {
		policy.Memory = models.Expected
		timeSteps(b, testbed.Must(exp.New(m, policy, sampling)), policy)
	}
	for _, istates := range []int{5, 20} {
		b.Run(fmt.Sprint("G=", istates), func(b *testing.B) {
			m, policy := problem("pentagon", istates)
			train(b, m, policy, partWay)
			timeExp(b, m, policy, estimators.Sampling{Steps: 1e6, Beta: 0.95})
		})
	}
	for _, istates := range []int{20, 32, 33, 64, 200} {
		b.Run(fmt.Sprint("random/G=", istates), func(b *testing.B) {
			m, policy := problem("pentagon", istates)
			randomise(policy)
			timeExp(b, m, policy, estimators.Sampling{Steps: int64(2e6 / istates), Beta: 0.95, Chains: 32})
		})
	}
}

func BenchmarkBelief(b *testing.B) {
	m, _ := problem("pentagon", 3)
	policy := models.NewBeliefPolicy(m.Joint(), m.States())
	randomise(policy)
	timeSteps(b, testbed.Must(belief.New(m, policy, estimators.Sampling{Steps: 2e5, Beta: 0.95})), policy)
}

// BenchmarkGAMP times a gradient along a training run.
func BenchmarkGAMP(b *testing.B) {
	const evaluations = 150
	m, policy := problem("pentagon", 20)
	for b.Loop() {
		clear(policy.Parameters())
		train(b, m, policy, evaluations)
	}
	b.ReportMetric(1000*b.Elapsed().Seconds()/float64(b.N*evaluations), "ms/gradient")
}
