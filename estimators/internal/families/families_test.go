package families

import (
	"math"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/testbed"
)

func TestTheOptimumIsRightWhereItIsKnownOtherwise(t *testing.T) {
	tiger := newSketch(2, 2)
	tiger.addListening(0.85, 1)
	again := func(reward float64) func(*effect) {
		return func(e *effect) { e.reward, e.next = reward, []float64{0.5, 0.5} }
	}
	tiger.addGuesses(again(10), again(-100))
	tiger.startIn(0.5, 0.5)

	wear := newSketch(2, 0)
	hard, gentle := wear.addAction(), wear.addAction()
	hard[0].reward, hard[0].next[1], gentle[0].reward = 1, 1e-9, 0.5
	wear.payIn(1, 0.1)

	fare := newSketch(2, 1)
	fare.addAction() // Waiting is free.
	ride := fare.addAction()
	ride[0].reward, ride[0].next[1] = -3, 0.25

	stages := testbed.Stages(testbed.Random(1), 3, testbed.Agent(2, 2))
	for name, c := range map[string]struct {
		got, want float64
	}{
		"Tiger, as published":  {tiger.under(estimators.Discounted(0.95)).Optimum, 19.371368},
		"Tiger in three steps": {tiger.under(estimators.Finite(3, 1)).Optimum, 2.72},
		"slow wear":            {wear.reveal().under(average).Optimum, 0.5},
		"four rides":           {fare.under(estimators.Total()).Optimum, -12},
		"every history tried":  {Optimum(stages, estimators.Total()), testbed.BestReturn(stages, 3, 1)},
	} {
		if math.Abs(c.got-c.want) > 1e-7*math.Abs(c.want) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}

func TestAFamilysProblemsAreSmallAndDiffer(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector, and has only one goroutine")
	}
	for _, family := range All {
		first, again, other := family.Problem(0), family.Problem(0), family.Problem(1)
		if first.Model.Digest() != again.Model.Digest() || first.Model.Digest() == other.Model.Digest() {
			t.Errorf("%s: the model does not follow the seed", family.Name)
		}
		if first.Model.States() > 10 || first.Objective.Check() != nil || math.IsNaN(first.Optimum) {
			t.Errorf("%s: got %+v", family.Name, first)
		}
	}
}
