package experience

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
)

func TestCutoffIsTheFirstStepWhoseDiscountIsSmallEnough(t *testing.T) {
	for _, discount := range []float64{0, 0.001, 0.3, 0.9, 0.95, 0.9999} {
		want := 1
		for left := discount; left > 0.02; left *= discount {
			want++
		}
		if got := cutoff(estimators.Discounted(discount), 0.02); got != want {
			t.Errorf("a discount of %v gives %d steps, want %d", discount, got, want)
		}
	}
}

func TestATallyAgreesWithGonumAtAnyScale(t *testing.T) {
	random := testbed.Random(1)
	samples := make([]float64, 100)
	for i := range samples {
		samples[i] = 5 + random.NormFloat64()
	}
	mean, deviation := stat.MeanStdDev(samples, nil)
	for _, scale := range []float64{1, 1e250, 1e-250} {
		var tally Tally
		for _, sample := range samples {
			tally.Add(scale * sample)
		}
		if math.Abs(tally.Mean/scale-mean) > 1e-12 || math.Abs(tally.StandardError()/scale-deviation/10) > 1e-12 {
			t.Errorf("at a scale of %v: %v ± %v, want %v ± %v", scale, tally.Mean, tally.StandardError(), mean, deviation/10)
		}
	}
}

func TestEveryStepIsCountedKeptAndWithinItsBudget(t *testing.T) {
	random := testbed.Random(2)
	objectives := []estimators.Objective{{}, estimators.Total(), estimators.Discounted(0.9), estimators.Discounted(0.9999), estimators.Finite(3, 1)}
	for range 200 {
		game, objective, kept := testbed.Delay(2, 1), objectives[random.IntN(len(objectives))], int64(0)
		player, policy := NewPlayer(game, objective), models.UniformPolicy(game.Agents())
		player.Keep = func(e Episode) {
			kept += int64(len(e.Steps))
			if isWhole := len(e.Steps) == 30; e.Terminated != isWhole || (e.Steps[len(e.Steps)-1].Observation == Unseen) != isWhole {
				t.Fatalf("%+v: an episode of %d steps is marked wrongly", objective, len(e.Steps))
			}
		}
		exploring, measuring := random.Int64N(1<<random.IntN(14)), random.Int64N(1<<random.IntN(14))
		if err := player.Explore(t.Context(), policy, exploring, random); err != nil || game.Steps > exploring {
			t.Fatalf("%+v: exploring took %d of %d steps, and gave %v", objective, game.Steps, exploring, err)
		}
		before := game.Steps
		if err := player.Measure(t.Context(), policy, Trial{Steps: measuring}, &Tally{}); err != nil || game.Steps-before > measuring {
			t.Fatalf("%+v: measuring took %d of %d steps, and gave %v", objective, game.Steps-before, measuring, err)
		}
		if player.Steps != game.Steps || kept != game.Steps {
			t.Fatalf("%+v: of %d steps, %d were counted and %d kept", objective, game.Steps, player.Steps, kept)
		}
	}
}
