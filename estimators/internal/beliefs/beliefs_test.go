package beliefs

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/worlds"
)

const discount = 0.9

func spaceOf(t *testing.T, m *models.POMDP) *Space {
	t.Helper()
	return testbed.Must(New(t.Context(), m, estimators.Discounted(discount), 1e9))
}

// onTransitions calls test with each transition of spaces that have one region, many, and runs.
func onTransitions(t *testing.T, test func(s *Space, region *Region, action int)) {
	t.Helper()
	noisy := testbed.Model(testbed.Random(1), testbed.Mixing, 3, true, testbed.Agent(2, 3))
	staged := testbed.Restarting(testbed.Stages(testbed.Random(2), 3, testbed.Agent(2, 2)), 3)
	for _, m := range []*models.POMDP{noisy, staged, testbed.Must(worlds.Pentagon())} {
		s := spaceOf(t, m)
		for _, region := range s.Regions {
			for action := range region.Transitions {
				test(s, region, action)
			}
		}
	}
}

func positive(seed uint64, size int) []float64 {
	random, x := testbed.Random(seed), make([]float64, size)
	for i := range x {
		x[i] = 0.1 + random.Float64()
	}
	return x
}

func TestAnUpdateIsBayesRule(t *testing.T) {
	onTransitions(t, func(s *Space, region *Region, action int) {
		m, mass := s.Model, positive(1, len(region.States))
		want := map[[2]int]float64{} // by observation and state
		for place, state := range region.States {
			next, chances, _ := m.Moves(int(state), action)
			for i, j := range next {
				observations, likelihoods := m.Readings(m.Sensor(action, int(j)))
				for k, y := range observations {
					want[[2]int{int(y), int(j)}] += mass[place] * chances[i] * likelihoods[k]
				}
			}
		}
		for branch, b := range s.Update(Of(region, mass, 0), action, nil) {
			for i, place := range b.Places {
				want[[2]int{region.Transitions[action].Branches[branch].Observation, int(b.Region.States[place])}] -= b.Mass[i]
			}
		}
		for key, left := range want {
			if math.Abs(left) > 1e-12 {
				t.Fatalf("observation and state %v are off by %v", key, left)
			}
		}
	})
}

func TestBackwardAndForwardAgreeWithAnUpdate(t *testing.T) {
	hadRuns := false
	onTransitions(t, func(s *Space, region *Region, action int) {
		transition, mass := region.Transitions[action], positive(1, len(region.States))
		hadRuns = hadRuns || transition.runs != nil
		var later, arrived [][]float64
		var begins []int32
		for branch := range transition.Branches {
			begins = append(begins, int32(len(slices.Concat(later...))))
			later = append(later, positive(uint64(branch), len(region.After(action, branch).States)))
			arrived = append(arrived, make([]float64, len(later[branch])))
		}
		future := 0.0
		for branch, b := range s.Update(Of(region, mass, 0), action, nil) {
			future += discount * b.Dot(later[branch])
		}

		values, again := make([]float64, len(mass)), make([]float64, len(mass))
		s.Backward(values, transition, later)
		s.BackwardIn(again, transition, slices.Concat(later...), begins)
		if got, want := floats.Dot(mass, values), floats.Dot(mass, transition.Reward)+future; math.Abs(got-want) > 1e-9 || !slices.Equal(values, again) {
			t.Fatalf("going backward gives %v and %v, want %v", got, floats.Dot(mass, again), want)
		}
		s.Forward(mass, transition, 0, arrived)
		if got := floats.Dot(slices.Concat(arrived...), slices.Concat(later...)); math.Abs(got-future) > 1e-9 {
			t.Fatalf("going forward gives %v, want %v", got, future)
		}
	})
	if !hadRuns {
		t.Error("no transition had runs")
	}
}

func TestWhatIsSeenForCertainMakesRegions(t *testing.T) {
	noisy := testbed.Must(worlds.Pentagon())
	if got := len(spaceOf(t, noisy).Regions); got != 2 { // Only the goal can be told for certain.
		t.Errorf("noisy sensors give %d regions", got)
	}
	if s := spaceOf(t, noisy.FullyObserved()); len(s.Regions) != noisy.States() || s.Places() != noisy.States() {
		t.Errorf("seeing the state gives %d regions with %d places", len(s.Regions), s.Places())
	}
}

func TestScoresAreProducts(t *testing.T) {
	s := spaceOf(t, testbed.Must(worlds.Pentagon()))
	region, vectors := s.Regions[0], NewVectors(s)
	b := Of(region, positive(99, len(region.States)), 0.9)
	var want []float64
	for seed := range uint64(2*blockWidth + 3) {
		values := positive(seed, len(region.States))
		vectors.Add(region, values)
		want = append(want, b.Dot(values))
	}
	if got := vectors.Scores([]Belief{Uniform(region), b})[1]; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
