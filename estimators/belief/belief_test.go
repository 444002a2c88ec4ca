package belief

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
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
		policy := testbed.Randomise(random, models.NewBeliefPolicy(m.Joint(), m.States()))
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
	policy := testbed.Randomise(random, models.NewBeliefPolicy(m.Joint(), m.States()))
	sampling := estimators.Sampling{Steps: 20_000, Beta: 0.9, Chains: 32}
	testbed.SameOnEveryPath(t, func() []float64 {
		defer func() { sampling.Parallel = testbed.Goroutines }()
		return testbed.Must(testbed.Must(New(m, policy, sampling)).Estimate(t.Context(), policy.Parameters(), 3)).Gradient
	})
}

// When the state is seen, the belief is that state, and the policy is a controller with no memory.
func TestScoreIsExactlyKnownWhenTheStateIsSeen(t *testing.T) {
	random := testbed.Random(5)
	m := testbed.Model(random, testbed.Mixing, 2, false, testbed.Agent(3, 2)).FullyObserved()
	policy, memoryless := testbed.Randomise(random, models.NewBeliefPolicy(m.Joint(), m.States())), models.UniformPolicy(m.Agents())
	for state, weights := range policy.Weights {
		copy(memoryless.Controllers[0].Theta[state][0], weights)
	}
	for _, objective := range []estimators.Objective{{}, estimators.Discounted(0.8)} {
		want := testbed.Must(gamp.Value(t.Context(), m, memoryless, objective))
		got := testbed.Must(Score(t.Context(), m, policy, estimators.Sampling{Objective: objective, Steps: 2e6}, 1))
		if !(math.Abs(got.Value-want) < 4*got.StandardError && got.StandardError < 0.02) {
			t.Errorf("%+v: %v ± %v, want %v", objective, got.Value, got.StandardError, want)
		}
	}
}

// Otherwise it is checked against a plain simulation, one step at a time and in float64.
func TestScoreAgreesWithAPlainSimulation(t *testing.T) {
	const steps = 300_000
	random := testbed.Random(6)
	m := testbed.Model(random, testbed.Mixing, 2, true, testbed.Agent(3, 4))
	policy := testbed.Randomise(random, models.NewBeliefPolicy(m.Joint(), m.States()))
	floats.Scale(4, policy.Parameters()) // So that the belief matters.
	runner, walk := testbed.Must(m.NewRunner(policy, random)), m.NewWalk(random)
	want, observation := 0.0, walk.Reset()
	for range steps {
		var reward float64
		observation, reward = walk.Step(runner.Step(observation))
		want += reward / steps
	}
	if got := testbed.Must(Score(t.Context(), m, policy, estimators.Sampling{Steps: 2e6}, 1)); math.Abs(got.Value-want) > 0.008 {
		t.Errorf("%v ± %v, want %v", got.Value, got.StandardError, want)
	}
}
