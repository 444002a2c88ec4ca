package belief

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/literal"
	"github.com/istate/istate/estimators/internal/rollout"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
)

func recorded(t *testing.T, m *models.POMDP, policy *models.Policy, sampling estimators.Sampling) ([]float64, *testbed.Recorder) {
	t.Helper()
	recorder := &testbed.Recorder{Simulator: m}
	e := testbed.Must(rollout.New(recorder, policy, testbed.Must(newMethod(m, policy)), sampling))
	return testbed.Must(e.Estimate(t.Context(), policy.Parameters(), 9)).Gradient, recorder
}

func TestEqualsTheLiteralAlgorithm(t *testing.T) {
	for _, c := range []struct {
		actions, chains int
		afterAction     bool
	}{{4, 1, false}, {3, 16, true}, {6, 5, true}} {
		random := testbed.Random(1)
		m := testbed.Model(random, testbed.Mixing, 4, c.afterAction, testbed.Agent(c.actions, 3))
		policy := testbed.Shake(random, models.NewBeliefPolicy(m.Joint(), m.States()))
		got, recorder := recorded(t, m, policy, estimators.Sampling{Steps: int64(c.chains) * 1111, Beta: 0.9, Chains: c.chains})
		want := make([]float64, len(got))
		for _, trajectory := range recorder.Trajectories {
			floats.AddScaled(want, 1/float64(c.chains), literal.Belief(m, policy, 0.9, *trajectory))
		}
		if gap := testbed.Gap(got, want); gap > 2e-5 { // float32 rounding
			t.Errorf("%+v: off by %g", c, gap)
		}
	}
}

func TestBitsDependOnNeitherPathNorCores(t *testing.T) {
	random := testbed.Random(3)
	m := testbed.Model(random, testbed.Mixing, 5, true, testbed.Agent(5, 4))
	policy := testbed.Shake(random, models.NewBeliefPolicy(m.Joint(), m.States()))
	sampling := estimators.Sampling{Steps: 20_000, Beta: 0.9, Chains: 32}
	testbed.SameOnEveryPath(t, func() []float64 {
		defer func() { sampling.Parallel = testbed.Goroutines }()
		return testbed.Must(testbed.Must(New(m, policy, sampling)).Estimate(t.Context(), policy.Parameters(), 3)).Gradient
	})
}
