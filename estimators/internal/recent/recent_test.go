package recent

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/experience"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/estimators/trial"
	"github.com/istate/istate/models"
)

// countsOf plays a world at random.
func countsOf(t *testing.T, world models.Simulator, istates int, steps int64) *Counts {
	t.Helper()
	counts := NewCounts(world.Agents()[0], istates)
	explore(t, world, models.UniformPolicy(world.Agents()), steps, counts)
	return counts
}

func explore(t *testing.T, world models.Simulator, policy *models.Policy, steps int64, counts *Counts) {
	t.Helper()
	player := experience.NewPlayer(world, estimators.Discounted(0.99))
	player.Keep = counts.Add
	if err := player.Explore(t.Context(), policy, steps, testbed.Random(1)); err != nil {
		t.Fatal(err)
	}
}

func TestAWindowThatIsLongEnoughRemembersExactly(t *testing.T) {
	const symbols, delay, istates = 3, 2, 100
	game := testbed.Delay(symbols, delay)
	for counts := countsOf(t, game, istates, 100_000); ; counts = counts.Shorter() {
		policy := testbed.Must(counts.Best(t.Context(), 0.5, 0).Policy())
		value := testbed.Must(trial.Score(t.Context(), game, policy, trial.Options{Objective: estimators.Total(), Steps: 10_000})).Value
		if isPerfect := value == 30-delay; isPerfect != (counts.Length() > delay) || policy.IStates() > istates {
			t.Errorf("a window of %d gives %v, with %d I-states", counts.Length(), value, policy.IStates())
		}
		if counts.Length() == 1 {
			break
		}
	}
}

func TestAWorldThatShowsItsStateIsSolved(t *testing.T) {
	objective := estimators.Discounted(0.9)
	model := testbed.Model(testbed.Random(2), testbed.Mixing, 2, false, testbed.Agent(3, 2)).FullyObserved()
	want := 0.0
	for state, value := range testbed.OptimalValues(model, objective.Discount) {
		want += model.Start()[state] * value
	}
	plan := countsOf(t, model.Simulator(), 1, 200_000).Best(t.Context(), objective.Discount, 0)
	policy := testbed.Must(plan.Policy())
	got := testbed.Must(gamp.Value(t.Context(), model, policy, objective))
	if math.Abs(got-want) > 0.01*math.Abs(want) || math.Abs(plan.Value-want) > 0.05*math.Abs(want) || policy.IStates() != 1 {
		t.Errorf("it expects %v and gets %v, with %d I-states; the best is %v", plan.Value, got, policy.IStates(), want)
	}
}

func TestToursGoWhereChanceDoesNot(t *testing.T) {
	// Each room has one way on, and any other leads back to the first.
	const rooms, doors = 12, 4
	furthest := 0
	lock := &testbed.Game{Agent: testbed.Agent(doors, rooms), Begin: func(*rand.Rand) (int, testbed.GameStep) {
		room := 0
		return room, func(door int) (int, float64, models.Ending) {
			if door == room*room%7%doors {
				room = min(room+1, rooms-1)
			} else {
				room = 0
			}
			furthest = max(furthest, room)
			return room, 0, models.Unfinished
		}
	}}
	counts := countsOf(t, lock, 1, 40_000)
	if furthest == rooms-1 {
		t.Fatal("chance is enough")
	}
	for range 4 {
		explore(t, lock, testbed.Must(counts.Tour(t.Context(), testbed.Random(3))), 10_000, counts)
	}
	if furthest < rooms-1 {
		t.Errorf("the tours got to room %d", furthest)
	}
}
