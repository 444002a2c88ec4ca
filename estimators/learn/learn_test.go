package learn_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/estimators/learn"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/estimators/trial"
	"github.com/istate/istate/models"
)

// slight is an effort that is enough for these small worlds.
const slight = 0.1

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("it learns at length, on one core")
	}
}

func TestItLearnsToListenTwice(t *testing.T) {
	skipIfShort(t)
	tiger := testbed.Tiger()
	for objective, best := range map[estimators.Objective]float64{estimators.Discounted(0.95): 19.3714, estimators.Finite(3, 1): 2.72, {}: 1.0838} {
		r := testbed.Must(learn.Learn(t.Context(), tiger.Simulator(), learn.Options{Objective: objective, Steps: 500_000, Effort: 0.3}))
		if got := testbed.Must(gamp.Value(t.Context(), tiger, r.Policy, objective)); got < 0.85*best || got > best+1e-3 {
			t.Errorf("%+v gives %v, and the best is %v", objective, got, best)
		}
	}
}

// cue shows one of two signs, and then a blank for a while. At last it pays for the sign's own action, amid noise.
func cue(wait int, last models.Ending) *testbed.Game {
	const blank, question = 2, 3
	return &testbed.Game{Agent: testbed.Agent(2, 4), Begin: func(random *rand.Rand) (int, testbed.GameStep) {
		sign, steps := random.IntN(2), 0
		return sign, func(action int) (int, float64, models.Ending) {
			steps++
			switch {
			case steps < wait:
				return blank, 0, models.Unfinished
			case steps == wait:
				return question, 0, models.Unfinished
			case action == sign:
				return blank, 1 + 0.3*random.NormFloat64(), last
			default:
				return blank, 0.3 * random.NormFloat64(), last
			}
		}
	}}
}

func TestItRemembersForLongerThanAnyWindow(t *testing.T) {
	skipIfShort(t)
	const wait = 12
	for _, c := range []struct {
		objective estimators.Objective
		last      models.Ending
		best      float64
	}{
		{estimators.Total(), models.Terminated, 1},
		{estimators.Total(), models.Truncated, 1},
		{estimators.Objective{}, models.Terminated, 1.0 / (wait + 1)},
	} {
		game := cue(wait, c.last)
		r := testbed.Must(learn.Learn(t.Context(), game, learn.Options{Objective: c.objective, Steps: 200_000, Effort: 0.3}))
		if got := testbed.Must(trial.Score(t.Context(), game, r.Policy, trial.Options{Objective: c.objective, Steps: 100_000})); got.Value < 0.95*c.best {
			t.Errorf("%+v gives %+v", c, got)
		}
	}
}

func TestUnderTheAverageAnEpisodeMustPayForItsTime(t *testing.T) {
	skipIfShort(t)
	// Action 0 ends the episode for 1. Action 1 takes ten steps to end it for 3, which is more in total and less on average.
	game := &testbed.Game{Agent: testbed.Agent(2, 11), Begin: func(*rand.Rand) (int, testbed.GameStep) {
		steps := 0
		return 0, func(action int) (int, float64, models.Ending) {
			steps++
			switch {
			case steps == 1 && action == 0:
				return 0, 1, models.Terminated
			case steps == 10:
				return 0, 3, models.Terminated
			default:
				return steps, 0, models.Unfinished
			}
		}
	}}
	for objective, want := range map[estimators.Objective]float64{{}: 1, estimators.Total(): 3} {
		if r := testbed.Must(learn.Learn(t.Context(), game, learn.Options{Objective: objective, Steps: 50_000, Effort: slight})); r.Value != want {
			t.Errorf("%+v gives %v, want %v", objective, r.Value, want)
		}
	}
}

func TestRewardsOfAnySizeAndLevelTeachTheSame(t *testing.T) {
	skipIfShort(t)
	const discount = 0.9
	for _, c := range []struct{ level, scale float64 }{{0, 1e200}, {0, 1e-200}, {1e9, 1}} {
		// It pays for changing the action, and shows nothing, so no window helps.
		game := &testbed.Game{Agent: testbed.Agent(2, 1), Begin: func(*rand.Rand) (int, testbed.GameStep) {
			last := 0
			return 0, func(action int) (int, float64, models.Ending) {
				reward := c.level + c.scale*float64(action^last)
				last = action
				return 0, reward, models.Unfinished
			}
		}}
		objective := estimators.Discounted(discount)
		r := testbed.Must(learn.Learn(t.Context(), game, learn.Options{Objective: objective, Steps: 20_000, Effort: slight}))
		value := testbed.Must(trial.Score(t.Context(), game, r.Policy, trial.Options{Objective: objective, Steps: 1000})).Value
		if got := (value*(1-discount) - c.level) / c.scale; math.Abs(got-1) > 1e-3 {
			t.Errorf("%+v: it earns %v of the best", c, got)
		}
	}
}

func TestWithOneIStateItMayChooseAtRandom(t *testing.T) {
	skipIfShort(t)
	// It pays for changing the action. With no memory, the best is to toss a coin.
	game := &testbed.Game{Agent: testbed.Agent(3, 1), Begin: func(*rand.Rand) (int, testbed.GameStep) {
		last := 0
		return 0, func(action int) (_ int, reward float64, _ models.Ending) {
			if action+last == 1 {
				reward = 1
			}
			last = action
			return 0, reward, models.Unfinished
		}
	}}
	r := testbed.Must(learn.Learn(t.Context(), game, learn.Options{Steps: 100_000, IStates: 1, Effort: 0.3}))
	if r.Policy.IStates() != 1 || math.Abs(r.Value-0.5) > 0.03 {
		t.Errorf("%d I-states give %v", r.Policy.IStates(), r.Value)
	}
}

func TestItKeepsToItsBudgetAndRepeatsOnAnyCores(t *testing.T) {
	for _, steps := range []int64{learn.FewestSteps, 777, 5000} {
		var results [2]learn.Result
		for i, parallel := range []estimators.Parallel{nil, testbed.Goroutines} {
			game := testbed.Delay(2, 1)
			results[i] = testbed.Must(learn.Learn(t.Context(), game, learn.Options{
				Objective: estimators.Total(), Steps: steps, IStates: 6, Effort: 0.01, Seed: 3, Parallel: parallel,
			}))
			if game.Steps > steps || results[i].Steps != game.Steps || results[i].Policy.IStates() > 6 {
				t.Errorf("it took %d of %d steps, counted %d, and used %d I-states", game.Steps, steps, results[i].Steps, results[i].Policy.IStates())
			}
		}
		if a, b := results[0], results[1]; a.Value != b.Value || !slices.Equal(a.Policy.Parameters(), b.Policy.Parameters()) {
			t.Errorf("with %d steps, one core gives %v and two give %v", steps, a.Value, b.Value)
		}
	}
}

func TestEveryPathGivesTheSameController(t *testing.T) {
	skipIfShort(t)
	testbed.SameOnEveryPath(t, func() []float64 {
		r := testbed.Must(learn.Learn(t.Context(), testbed.Tiger().Simulator(), learn.Options{Objective: estimators.Discounted(0.9), Steps: 20_000, Effort: 0.02}))
		return append(r.Policy.Parameters(), r.Value)
	})
}

func TestAnInterruptionKeepsTheBestSoFar(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	game := testbed.Delay(2, 1)
	r, err := learn.Learn(ctx, game, learn.Options{Objective: estimators.Total(), Steps: 50_000, Effort: 0.01, Observe: func(r learn.Result) {
		if r.Tried > 1 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || r.Value != 29 || game.Steps > 20_000 {
		t.Errorf("after %d steps it gave %v and %v", game.Steps, r.Value, err)
	}
}

func TestARewardThatIsNotANumberIsAnError(t *testing.T) {
	game := &testbed.Game{Agent: testbed.Agent(1, 1), Begin: func(*rand.Rand) (int, testbed.GameStep) {
		return 0, func(int) (int, float64, models.Ending) { return 0, math.NaN(), models.Unfinished }
	}}
	if _, err := learn.Learn(t.Context(), game, learn.Options{Steps: 1000}); !errors.As(err, new(*estimators.NotFiniteError)) {
		t.Error(err)
	}
}

func TestItGoesOnFromItsCheckpoints(t *testing.T) {
	skipIfShort(t)
	learner := reflect.New(reflect.TypeOf(learn.Kind.Learner)).Interface().(optimize.Learner)
	if err := json.Unmarshal([]byte(`{"total_steps": 5000, "effort": 0.01}`), learner); err != nil {
		t.Fatal(err)
	}
	for objective, world := range map[estimators.Objective]models.Simulator{
		estimators.Total(): testbed.Delay(2, 1), estimators.Discounted(0.9): testbed.Tiger().Simulator(), {}: testbed.Tiger().Simulator(),
	} {
		testbed.ResumesExactly(t, 3, func(checkpoints *testbed.Checkpoints) []float64 {
			var last optimize.Point
			policy := testbed.Must(learner.Learn(t.Context(), world, optimize.Learning{
				Objective: objective, IStates: 6, Checkpoints: checkpoints, Reached: func(p optimize.Point, _ float64) { last = p },
			}))
			return append([]float64{last.Value, float64(last.Steps)}, policy.Parameters()...)
		})
	}
}
