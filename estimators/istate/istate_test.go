package istate

import (
	"math"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/literal"
	"github.com/istate/istate/estimators/internal/rollout"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/lanes"
)

// spy notes the first chain's I-states.
type spy struct {
	*method
	*actor
	istates []int
}

func (s *spy) NewActor(agent int, plan rollout.Plan) rollout.Actor {
	s.actor = s.method.NewActor(agent, plan).(*actor)
	return s
}

func (s *spy) Act(step int, random *lanes.Random, observations, actions []int32) {
	s.actor.Act(step, random, observations, actions)
	s.istates = append(s.istates, int(s.states[0])/len(s.controllers[0].Next))
}

func TestEqualsAlgorithm1OnOneTrajectory(t *testing.T) {
	for _, beta := range []float64{0, 0.8, 0.99} {
		random := testbed.Random(1)
		recorder := &testbed.Recorder{Simulator: testbed.Model(random, testbed.Mixing, 3, true, testbed.Agent(3, 4))}
		policy := testbed.Policy(random, recorder.Agents(), models.Sampled, 5, 2)
		s := &spy{method: testbed.Must(newMethod(policy))}
		e := testbed.Must(rollout.New(recorder, policy, s, estimators.Sampling{Steps: 12_345, Beta: beta, Chains: 1})) // Several windows long.
		got := testbed.Must(e.Estimate(t.Context(), policy.Parameters(), 9))
		trajectory := *recorder.Trajectories[0]
		for step := range trajectory {
			trajectory[step].IState = s.istates[step]
		}
		if gap := testbed.Gap(got.Gradient, literal.IState(policy, beta, trajectory)); gap > 1e-11 || got.Steps != 12_345 {
			t.Errorf("β = %v: off by %g after %d steps", beta, gap, got.Steps)
		}
	}
}

func TestConvergesToItsLimit(t *testing.T) {
	one, two := []models.Agent{testbed.Agent(3, 3)}, []models.Agent{testbed.Agent(2, 2), testbed.Agent(3, 3)}
	for name, c := range map[string]struct {
		agents   []models.Agent
		sampling estimators.Sampling
	}{
		"average":    {one, estimators.Sampling{Beta: 0.6}},
		"baseline":   {one, estimators.Sampling{Beta: 0.6, Baseline: true}},
		"discounted": {one, estimators.Sampling{Beta: 1, Objective: estimators.Discounted(0.6), Baseline: true}},
		"team":       {two, estimators.Sampling{Beta: 0.6}},
	} {
		t.Run(name, func(t *testing.T) {
			random := testbed.Random(2)
			m := testbed.Model(random, testbed.Mixing, 2, len(c.agents) == 1, c.agents...)
			policy := testbed.Policy(random, m.Agents(), models.Sampled, 3, 2)
			exact := testbed.Must(gamp.New(m, policy, gamp.Options{Objective: c.sampling.Objective}))
			value := testbed.Must(exact.Estimate(t.Context(), policy.Parameters(), 0)).Value
			limit := testbed.Must(exact.Limit(t.Context(), c.sampling.Beta))
			var gaps []float64
			for _, c.sampling.Steps = range []int64{2e5, 2e7} {
				got := testbed.Must(testbed.Must(New(m, policy, c.sampling)).Estimate(t.Context(), policy.Parameters(), 3))
				gaps = append(gaps, testbed.Gap(got.Gradient, limit))
				if math.Abs(got.Value-value) > 5*got.StandardError {
					t.Errorf("value %v ± %v, want %v", got.Value, got.StandardError, value)
				}
			}
			if gaps[1] > 0.02 || gaps[1] > gaps[0]/3 {
				t.Errorf("with 100 times the steps, the gap went from %g to %g", gaps[0], gaps[1])
			}
		})
	}
}

func TestBitsDependOnNeitherPathNorCores(t *testing.T) {
	random := testbed.Random(3)
	m := testbed.Model(random, testbed.Mixing, 5, true, testbed.Agent(3, 4))
	policy := testbed.Policy(random, m.Agents(), models.Sampled, 5, 2)
	sampling := estimators.Sampling{Steps: 400_000, Beta: 0.9, Chains: 150, Baseline: true}
	testbed.SameOnEveryPath(t, func() []float64 {
		defer func() { sampling.Parallel = testbed.Goroutines }()
		return testbed.Must(testbed.Must(New(m, policy, sampling)).Estimate(t.Context(), policy.Parameters(), 3)).Gradient
	})
}
