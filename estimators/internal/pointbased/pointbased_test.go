package pointbased

import (
	"math"
	"slices"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/estimators/internal/families"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
)

// start returns both bounds. The lower one starts from a vector that any policy passes.
func start(t *testing.T, m *models.POMDP, discount float64) (*beliefs.Space, *Lower, *Upper) {
	t.Helper()
	space := testbed.Must(beliefs.New(t.Context(), m, estimators.Discounted(discount), 1e8))
	space.Thinning = 1e-15
	random := testbed.Random(0)
	lower := NewLower(space, 1e8, Defaults, random)
	const worstReward = -2 // in the space's unit
	for _, region := range space.Regions {
		lower.Add(region, Vector{Values: slices.Repeat([]float64{worstReward / (1 - discount)}, len(region.States))})
	}
	corners := testbed.Must(Corners(t.Context(), space, nil))
	return space, lower, testbed.Must(NewUpper(t.Context(), space, corners, 1e8, Defaults, random))
}

func TestTheTwoBoundsCloseOnTheOptimumFromEitherSide(t *testing.T) {
	const discount = 0.9
	for seed := range uint64(6) {
		m := testbed.Doors(0.85)
		if seed > 0 {
			m = testbed.Stages(testbed.Random(seed), 4, testbed.Agent(3, 2))
		}
		want := families.Optimum(m, estimators.Discounted(discount))
		space, lower, upper := start(t, m, discount)
		var low, high float64
		for range 300 {
			lower.Explore(t.Context(), upper)
			upper.Trial(t.Context(), lower)
			if low, high = lower.Value()*space.Unit, upper.Value()*space.Unit; low > want+1e-7 || high < want-1e-7 {
				t.Fatalf("seed %d: the optimum %v is not between %v and %v", seed, want, low, high)
			}
		}
		if high-low > 1e-4*math.Abs(want) {
			t.Errorf("seed %d: the bounds are %v and %v", seed, low, high)
		}
	}
}

// The points are chosen under one discount, and must bound the optimum under any other objective.
func TestThePointsBoundEveryObjective(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector, and has only one goroutine")
	}
	tight := 0
	for _, family := range families.All {
		for seed := range uint64(3) {
			p := family.Problem(seed)
			_, lower, upper := start(t, p.Model, 0.98)
			for range 30 {
				upper.Trial(t.Context(), lower)
			}
			bound := testbed.Must(upper.BoundFor(t.Context(), p.Model, p.Objective))
			if !(bound >= p.Optimum-1e-7*math.Abs(p.Optimum)) {
				t.Errorf("%s %d, %+v: the bound %v is below the optimum %v", family.Name, seed, p.Objective, bound, p.Optimum)
			}
			if bound <= p.Optimum+1e-3*math.Abs(p.Optimum) {
				tight++
			}
		}
	}
	if tight < len(families.All) {
		t.Errorf("only %d bounds are within 0.1%%", tight)
	}
}

func TestSettlingReachesWhatSweepsWouldAtLast(t *testing.T) {
	_, lower, upper := start(t, testbed.Doors(0.7), 0.995)
	for range 5 {
		upper.Trial(t.Context(), lower)
	}
	before := upper.Value()
	if err := upper.Settle(t.Context()); err != nil {
		t.Fatal(err)
	}
	settled := upper.Value()
	upper.sweep(t.Context(), 100_000_000)
	if swept := upper.Value(); settled >= before || settled-swept > 0.1*(before-settled) {
		t.Errorf("from %v, settling gave %v, and sweeps then gave %v", before, settled, swept)
	}
}
