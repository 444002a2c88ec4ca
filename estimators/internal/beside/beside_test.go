// Package beside_test holds the benchmarks that .ci/beside-release also builds with the first release's code. So it may use only that release's API.
package beside_test

import (
	"fmt"
	"testing"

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

// problem returns one of the paper's worlds, and a controller of degree 3 at the zero start.
func problem(world string, istates int) (*models.POMDP, *models.Policy) {
	m := testbed.Must(stages.LoadTask(world)).Model
	topology := models.RandomTopology(len(m.Joint().Observations), istates, 3, testbed.Random(1))
	return m, testbed.Must(models.NewPolicy(m.Agents(), topology))
}

// timeSteps times estimates at standard normal logits.
func timeSteps(b *testing.B, e estimators.Estimator, policy *models.Policy) {
	b.Helper()
	random, parameters := testbed.Random(2), policy.Parameters()
	for i := range parameters {
		parameters[i] = random.NormFloat64()
	}
	steps := int64(0)
	for b.Loop() {
		steps += testbed.Must(e.Estimate(b.Context(), parameters, random.Uint64())).Steps
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(steps), "ns/step")
}

func BenchmarkIState(b *testing.B) {
	for _, c := range []struct {
		world    string
		sampling estimators.Sampling
	}{{"pentagon", estimators.Sampling{Steps: 2e6, Beta: 0.95}}, {"heaven-hell", estimators.Sampling{Steps: 1e7, Beta: 0.99}}} {
		b.Run(c.world, func(b *testing.B) {
			m, policy := problem(c.world, 20)
			timeSteps(b, testbed.Must(istate.New(m, policy, c.sampling)), policy)
		})
	}
}

func BenchmarkExp(b *testing.B) {
	for _, istates := range []int{5, 20, 32, 33, 64, 200} {
		b.Run(fmt.Sprint("G=", istates), func(b *testing.B) {
			m, policy := problem("pentagon", istates)
			policy.Memory = models.Expected
			sampling := estimators.Sampling{Steps: 1e6, Beta: 0.95}
			if istates > 20 {
				sampling.Steps, sampling.Chains = 1e5, 32
			}
			timeSteps(b, testbed.Must(exp.New(m, policy, sampling)), policy)
		})
	}
}

func BenchmarkBelief(b *testing.B) {
	m, _ := problem("pentagon", 3)
	policy := models.NewBeliefPolicy(m.Joint(), m.States())
	timeSteps(b, testbed.Must(belief.New(m, policy, estimators.Sampling{Steps: 2e5, Beta: 0.95})), policy)
}

// BenchmarkGAMP times a gradient along a training run.
func BenchmarkGAMP(b *testing.B) {
	const evaluations = 150
	m, policy := problem("pentagon", 20)
	for b.Loop() {
		e := testbed.Must(gamp.New(m, policy, gamp.Options{Tolerance: 1e-6}))
		state := &optimize.State{Parameters: make([]float64, len(policy.Parameters()))}
		if err := optimize.Run(b.Context(), e, optimize.ConjugateGradient{}, optimize.Settings{Evaluations: evaluations}, state); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(1000*b.Elapsed().Seconds()/float64(b.N*evaluations), "ms/gradient")
}
