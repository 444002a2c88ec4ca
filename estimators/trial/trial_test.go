package trial_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/estimators/trial"
	"github.com/istate/istate/models"
)

// checkHonest scores from many seeds. The errors, in standard errors, must have a mean near 0 and a deviation near 1.
func checkHonest(t *testing.T, world models.Simulator, policy *models.Policy, objective estimators.Objective, exact float64) {
	t.Helper()
	const seeds, steps = 60, 40_000
	var errors []float64
	for seed := range uint64(seeds) {
		r := testbed.Must(trial.Score(t.Context(), world, policy, trial.Options{Objective: objective, Steps: steps, Seed: seed}))
		if r.Steps > steps || r.Steps < steps/2 || r.Unfinished > 0 {
			t.Fatalf("%+v: it took %d of %d steps, and left %d episodes unfinished", objective, r.Steps, steps, r.Unfinished)
		}
		errors = append(errors, (r.Value-exact)/r.StandardError)
	}
	if mean, deviation := stat.MeanStdDev(errors, nil); math.Abs(mean) > 0.45 || deviation < 0.7 || deviation > 1.35 {
		t.Errorf("%+v: the errors have a mean of %.2f standard errors, and a deviation of %.2f", objective, mean, deviation)
	}
}

func TestScoresAgreeWithExactValues(t *testing.T) {
	random := testbed.Random(1)
	tiger, stages := testbed.Tiger(), testbed.Stages(random, 4, testbed.Agent(2, 3))
	for _, c := range []struct {
		model     *models.POMDP
		objective estimators.Objective
	}{
		{tiger, estimators.Objective{}}, {tiger, estimators.Discounted(0.9)}, {tiger, estimators.Finite(7, 1)},
		{stages, estimators.Total()}, {stages, estimators.Discounted(0.8)},
	} {
		policy := testbed.Policy(random, c.model.Agents(), models.Sampled, 3, 2)
		checkHonest(t, c.model.Simulator(), policy, c.objective, testbed.Must(gamp.Value(t.Context(), c.model, policy, c.objective)))
	}
}

// Counting only the episodes that finish in time would favour the short ones.
func TestLongEpisodesCountAsOftenAsTheyBegin(t *testing.T) {
	const long, chanceOfLong = 200, 0.2
	game := &testbed.Game{Agent: testbed.Agent(1, 1), Begin: func(random *rand.Rand) (int, testbed.GameStep) {
		left := 1
		if random.Float64() < chanceOfLong {
			left = long
		}
		return 0, func(int) (int, float64, models.Ending) {
			left--
			return 0, 1, testbed.EndIf(left == 0)
		}
	}}
	policy := models.UniformPolicy(game.Agents())
	checkHonest(t, game, policy, estimators.Total(), chanceOfLong*long+1-chanceOfLong)
	checkHonest(t, game, policy, estimators.Finite(50, 1), chanceOfLong*50+1-chanceOfLong)
}

func TestTheControllerStartsAgainWithEachEpisode(t *testing.T) {
	// Action 1 pays, and the controller takes it only on the first of an episode's three steps.
	game := &testbed.Game{Agent: testbed.Agent(2, 1), Begin: func(*rand.Rand) (int, testbed.GameStep) {
		steps := 0
		return 0, func(action int) (int, float64, models.Ending) {
			steps++
			return 0, float64(action), testbed.EndIf(steps == 3)
		}
	}}
	policy := testbed.Must(models.NewPolicy(game.Agents(), models.Topology{{{1}, {2}, {2}}}))
	theta := policy.Controllers[0].Theta[0]
	theta[1][0], theta[2][1] = models.Never, models.Never
	for objective, want := range map[estimators.Objective]float64{{}: 1.0 / 3, estimators.Total(): 1, estimators.Discounted(0.5): 1} {
		if r := testbed.Must(trial.Score(t.Context(), game, policy, trial.Options{Objective: objective, Steps: 20_000})); math.Abs(r.Value-want) > 1e-3 {
			t.Errorf("%+v gives %v, want %v", objective, r.Value, want)
		}
	}
}

func TestALevelThatAllRewardsShareLeavesNoBias(t *testing.T) {
	game := &testbed.Game{Agent: testbed.Agent(1, 1), Begin: func(random *rand.Rand) (int, testbed.GameStep) {
		return 0, func(int) (int, float64, models.Ending) { return 0, 1e9 + random.NormFloat64(), models.Unfinished }
	}}
	for _, objective := range []estimators.Objective{estimators.Discounted(0.9), estimators.Finite(140, 0.9), estimators.Finite(10, 0.9)} {
		checkHonest(t, game, models.UniformPolicy(game.Agents()), objective, objective.OfConstant(1e9))
	}
}

func TestAPeriodicAverageHasAnHonestError(t *testing.T) {
	const period = 11
	game := &testbed.Game{Agent: testbed.Agent(1, 1), Begin: func(*rand.Rand) (int, testbed.GameStep) {
		steps := 0
		return 0, func(int) (_ int, reward float64, _ models.Ending) {
			steps++
			if steps%period == 0 {
				reward = 1
			}
			return 0, reward, models.Unfinished
		}
	}}
	checkHonest(t, game, models.UniformPolicy(game.Agents()), estimators.Objective{}, 1.0/period)
}

func TestEpisodesThatDoNotEndAreCounted(t *testing.T) {
	tiger := testbed.Tiger()
	r := testbed.Must(trial.Score(t.Context(), tiger.Simulator(), models.UniformPolicy(tiger.Agents()), trial.Options{Objective: estimators.Total(), Steps: 10_000}))
	if r.Unfinished == 0 || r.Unfinished != r.Samples {
		t.Errorf("%+v", r)
	}
}
