package incumbent

import (
	"math"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/estimators/solve/internal/problem"
	"github.com/istate/istate/estimators/solve/internal/reshape"
)

func newIncumbent(t *testing.T, shift float64, limit int) *Incumbent {
	t.Helper()
	m := testbed.Doors(0.85).WithRewards(func(reward float64) float64 { return reward + shift })
	return New(testbed.Must(problem.New(t.Context(), m, estimators.Discounted(0.95), nil)), limit, nil)
}

func entry(in *Incumbent, istates int, value float64) Entry {
	return Entry{Policy: reshape.Dense(in.problem.Model.Agents(), istates), Value: value}
}

func TestOfTwoEqualControllersItKeepsTheSmaller(t *testing.T) {
	for _, order := range [][]int{{9, 15}, {15, 9}} {
		in := newIncumbent(t, 0, 100)
		for _, istates := range order {
			in.Add(entry(in, istates, 5+1e-9*float64(istates)))
		}
		if sizes := in.Sizes(); len(sizes) != 1 || sizes[0].Policy.IStates() != 9 {
			t.Errorf("given %v, it keeps %+v", order, sizes)
		}
	}
}

func TestCertifiedMeansAHundredthOfAPercentOfTheValue(t *testing.T) {
	for _, c := range []struct {
		value, bound float64
		want         bool
	}{
		{100, 100.009, true}, {100, 100.011, false}, {-17.4, -17.399, true}, {-17.4, -12.9, false},
		{0, 0, true}, {0, 1e-9, false}, {1e-12, 2e-12, false}, {5, math.Inf(1), false},
	} {
		if got := IsCertified(c.value, c.bound); got != c.want {
			t.Errorf("%v under %v: got %v", c.value, c.bound, got)
		}
	}
}

// A level may make the search go on past a certificate. It must never end it short of one.
func TestAClosedGapIsCertifiedAtAnyLevel(t *testing.T) {
	random, closed := testbed.Random(0), 0
	for range 500 {
		in := newIncumbent(t, random.NormFloat64()*math.Pow(10, 6*random.Float64()), 4)
		e := entry(in, 1, random.NormFloat64()*math.Pow(10, 8*random.Float64()))
		bound := e.Value + math.Pow(10, 8*random.Float64()-4)
		if in.Tighten(bound); in.Gap(e) < Certain {
			closed++
			if !IsCertified(e.Value, bound) {
				t.Fatalf("%v under %v counts as closed", e.Value, bound)
			}
		}
	}
	if closed < 50 {
		t.Errorf("only %d gaps were closed", closed)
	}
}

func TestABoundFarBelowAValueShows(t *testing.T) {
	in := newIncumbent(t, 0, 4)
	in.Tighten(10)
	if rounded, faulty := in.BoundAbove(10+1e-10), in.BoundAbove(11); rounded != 10+1e-10 || faulty != 10 {
		t.Errorf("the bounds are %v and %v", rounded, faulty)
	}
}

func TestTheLimitIsBlamedOnlyForMostOfTheGap(t *testing.T) {
	for larger, want := range map[float64]bool{12: false, 18: true} {
		in := newIncumbent(t, 0, 4)
		in.Tighten(20)
		in.Add(entry(in, 4, 10))
		in.Add(entry(in, 8, larger))
		if in.IsLimited() != want || in.Answer().Value != 10 || len(in.Sizes()) != 1 {
			t.Errorf("with %v beyond the limit: limited is %v, and the sizes are %+v", larger, in.IsLimited(), in.Sizes())
		}
	}
}
