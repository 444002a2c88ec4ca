package exp

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/literal"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
)

func TestEqualsAlgorithm2(t *testing.T) {
	for _, c := range []struct{ istates, degree, actions, chains, length int }{
		{1, 1, 2, 1, 1000}, {5, 2, 4, 1, 16_000}, {4, 1, 3, 1, 5000}, {12, 12, 5, 3, 333}, {20, 3, 4, 1, 3000}, {35, 2, 9, 2, 200}, {60, 2, 3, 9, 100},
	} {
		random := testbed.Random(1)
		recorder := &testbed.Recorder{Simulator: testbed.Model(random, testbed.Mixing, 3, true, testbed.Agent(c.actions, 3))}
		policy := testbed.Policy(random, recorder.Agents(), models.Expected, c.istates, c.degree)
		e := testbed.Must(New(recorder, policy, estimators.Sampling{Steps: int64(c.chains * c.length), Beta: 0.9, Chains: c.chains}))
		got := testbed.Must(e.Estimate(t.Context(), policy.Parameters(), 9)).Gradient
		want := make([]float64, len(got))
		for _, trajectory := range recorder.Trajectories {
			floats.AddScaled(want, 1/float64(c.chains), literal.Exp(policy, 0.9, *trajectory))
		}
		if gap := testbed.Gap(got, want); gap > 2e-5 { // float32 rounding
			t.Errorf("%+v: off by %g", c, gap)
		}
	}
}

func TestLongChainsLoseLittleAtTheirCuts(t *testing.T) {
	random := testbed.Random(1)
	recorder := &testbed.Recorder{Simulator: testbed.Model(random, testbed.Mixing, 3, false, testbed.Agent(3, 3))}
	policy := testbed.Policy(random, recorder.Agents(), models.Expected, 4, 2)
	e := testbed.Must(New(recorder, policy, estimators.Sampling{Steps: 70_000, Beta: 0.9, Chains: 1}))
	got := testbed.Must(e.Estimate(t.Context(), policy.Parameters(), 9)).Gradient
	if gap := testbed.Gap(got, literal.Exp(policy, 0.9, *recorder.Trajectories[0])); gap > 2e-3 {
		t.Errorf("off by %g", gap)
	}
}

func TestScoreAgreesWithTheRunner(t *testing.T) {
	random := testbed.Random(2)
	m := testbed.Model(random, testbed.Mixing, 2, false, testbed.Agent(6, 3))
	policy := testbed.Policy(random, m.Agents(), models.Expected, 4, 2)
	floats.Scale(2, policy.Parameters())
	got := testbed.Must(Score(t.Context(), m, policy, estimators.Sampling{Steps: 1e6}, 1))

	const steps = 1e6
	walk, runner, total := m.NewWalk(random), testbed.Must(models.NewRunner(policy, random)), 0.0
	observation := walk.Reset()
	for range int(steps) {
		var reward float64
		observation, reward = walk.Step(runner.Step(observation))
		total += reward
	}
	if math.Abs(got.Value-total/steps) > 6*got.StandardError || got.StandardError > 0.005 {
		t.Errorf("got %v ± %v, and the runner %v", got.Value, got.StandardError, total/steps)
	}
}

func TestBitsDependOnNeitherPathNorCores(t *testing.T) {
	for _, istates := range []int{1, 5, 8, 10, 16, 20, 25, 32, 33, 50, 64, 65, 72, 73, 100, 128, 129} {
		random := testbed.Random(3)
		m := testbed.Model(random, testbed.Mixing, 5, true, testbed.Agent(2+istates%7, 4))
		policy := testbed.Policy(random, m.Agents(), models.Expected, istates, 3)
		floats.Scale(float64(1+istates%2*9), policy.Parameters())
		sampling := estimators.Sampling{Steps: 10_000, Beta: 0.9, Chains: 42}
		testbed.SameOnEveryPath(t, func() []float64 {
			defer func() { sampling.Parallel = testbed.Goroutines }()
			return testbed.Must(testbed.Must(New(m, policy, sampling)).Estimate(t.Context(), policy.Parameters(), 3)).Gradient
		})
	}
}
