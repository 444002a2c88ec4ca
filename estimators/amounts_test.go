package estimators_test

import (
	"math"
	"slices"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/belief"
	"github.com/istate/istate/estimators/exp"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/estimators/istate"
	"github.com/istate/istate/estimators/learn"
	"github.com/istate/istate/estimators/legal"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/estimators/trial"
	"github.com/istate/istate/models"
)

// decided returns a random model that has all of the decisions, and an objective that suits it.
func decided(seed uint64) (*models.POMDP, estimators.Objective) {
	random, agent := testbed.Random(seed), testbed.Agent(3, 2)
	objectives := []estimators.Objective{{}, estimators.Discounted(0.8), estimators.Finite(4, 0.9), estimators.Total()}
	m, objective := testbed.Model(random, testbed.Mixing, 2, seed%3 == 0, agent), objectives[seed%4]
	if objective.Total {
		m = testbed.Stages(random, 3, agent)
	}
	return testbed.Measuring(random, testbed.Salvaging(random, testbed.Forbidding(random, m, 0.3))), objective
}

func listed(a *estimators.Amounts) []float64 {
	return slices.Concat(a.Actions, a.Measures, []float64{a.Forbidden})
}

func TestAnAmountIsTheValueOfAModelThatPaysIt(t *testing.T) {
	for seed := range uint64(12) {
		m, objective := decided(seed)
		policy := testbed.Policy(testbed.Random(seed), m.Agents(), models.Sampled, 3, 2)
		valueOf := func(amount func(state, action int) float64) float64 {
			paying := m.WithPayments(func(state, action, _ int, _ float64) float64 {
				if objective.Total && m.Ended()[state] {
					return 0
				}
				return amount(state, action)
			})
			paying = testbed.Must(paying.With(models.Decisions{
				Allowed: func(int, int) bool { return true }, Terminal: func(int) float64 { return 0 },
			}))
			return testbed.Must(gamp.Value(t.Context(), paying, policy, objective))
		}
		var want []float64
		for _, name := range append(slices.Clone(m.Joint().Actions), "fuel", "wear") {
			measure, _ := m.Measure(name)
			want = append(want, valueOf(measure.Amount))
		}
		want = append(want, valueOf(func(state, action int) float64 {
			if m.Allows(state, action) {
				return 0
			}
			return 1
		}))
		if got := listed(testbed.Must(gamp.Score(t.Context(), m, policy, objective)).Amounts); testbed.Gap(got, want) > 1e-9 {
			t.Errorf("seed %d: got %v, want %v", seed, got, want)
		}
		follower := testbed.Must(gamp.New(m, policy, gamp.Options{Objective: objective}))
		if err := follower.Follow(t.Context(), policy.Parameters()); err != nil || testbed.Gap(listed(follower.Amounts()), want) > 1e-9 {
			t.Errorf("seed %d: with no estimate, got %v and %v, want %v", seed, follower.Amounts(), err, want)
		}
	}
}

// With one I-state, or no weight on the belief, all three sorts of memory give the same policy.
func TestSimulatedScoresAgreeWithExactOnes(t *testing.T) {
	for seed := range uint64(8) {
		m, objective := decided(seed)
		policy := models.UniformPolicy(m.Agents())
		want := testbed.Must(gamp.Score(t.Context(), m, policy, objective))
		policy.Memory = models.Expected
		sampling := estimators.Sampling{Objective: objective, Steps: 1_000_000, Parallel: testbed.Goroutines}
		for name, got := range map[string]estimators.Estimate{
			"exp":    testbed.Must(exp.Score(t.Context(), m, policy, sampling, seed)),
			"belief": testbed.Must(belief.Score(t.Context(), m, models.NewBeliefPolicy(m.Joint(), m.States()), sampling, seed)),
		} {
			if math.Abs(got.Value-want.Value) > 5*got.StandardError || testbed.Gap(listed(got.Amounts), listed(want.Amounts)) > 0.02 {
				t.Errorf("seed %d, %s: got %v with %v, want %v with %v", seed, name, got.Value, got.Amounts, want.Value, want.Amounts)
			}
		}
	}
}

func TestATrialCountsTheActionsThatTheMaskLetsThrough(t *testing.T) {
	for seed := range uint64(8) {
		m, objective := decided(seed)
		m = m.FullyObserved()
		policy := testbed.Policy(testbed.Random(seed), m.Agents(), models.Sampled, 2, 2)
		want := testbed.Must(gamp.Score(t.Context(), m, m.Mask().Redirect(policy), objective))
		got := testbed.Must(trial.Score(t.Context(), m.Simulator(), policy, trial.Options{Objective: objective, Steps: 400_000, Seed: seed}))
		if math.Abs(got.Value-want.Value) > 5*got.StandardError || testbed.Gap(got.Amounts.Actions, want.Amounts.Actions) > 0.03 {
			t.Errorf("seed %d: got %v with %v, want %v with %v", seed, got.Value, got.Amounts, want.Value, want.Amounts)
		}
	}
}

func TestEveryEstimatorHeedsAMask(t *testing.T) {
	m, objective := decided(2)
	m = m.FullyObserved()
	sampling := estimators.Sampling{Objective: objective, Steps: 20_000, Beta: 1}
	sampled, expected := models.UniformPolicy(m.Agents()), models.UniformPolicy(m.Agents())
	believing := models.NewBeliefPolicy(m.Joint(), m.States())
	expected.Memory = models.Expected
	best := testbed.BestReturn(m, objective.Horizon, objective.Discount)
	for name, c := range map[string]struct {
		policy    *models.Policy
		estimator estimators.Estimator
	}{
		"gamp":   {sampled, testbed.Must(gamp.New(m, sampled, gamp.Options{Objective: objective}))},
		"istate": {sampled, testbed.Must(istate.New(m.Simulator(), sampled, sampling))},
		"exp":    {expected, testbed.Must(exp.New(m.Simulator(), expected, sampling))},
		"belief": {believing, testbed.Must(belief.New(m, believing, sampling))},
	} {
		state := optimize.State{Parameters: slices.Clone(c.policy.Parameters())}
		if err := optimize.Run(t.Context(), c.estimator, optimize.Adam{Rate: 0.3}, optimize.Settings{Evaluations: 40}, &state); err != nil {
			t.Fatal(err)
		}
		// The state is seen, so each of these is a controller with a row of logits for each state.
		own, climbed := c.policy.With(state.Parameters), sampled.With(nil)
		for y, rows := range climbed.Controllers[0].Theta {
			if own.Memory == models.Belief {
				copy(rows[0], own.Weights[y])
			} else {
				copy(rows[0], own.Controllers[0].Theta[y][0])
			}
		}
		value := testbed.Must(gamp.Value(t.Context(), m, climbed, objective))
		if breach := legal.FirstBreach(m, climbed, 0); breach != nil || value > best+1e-9 || value < best-0.5 {
			t.Errorf("%s gave %v where the best is %v, and %v", name, value, best, breach)
		}
	}
	learnt := testbed.Must(learn.Learn(t.Context(), m.Simulator(), learn.Options{Objective: objective, Steps: 20_000, Effort: 0.1}))
	if breach := legal.FirstBreach(m, learnt.Policy, 0); breach != nil {
		t.Errorf("what was learnt is not legal: %v", breach)
	}
}
