package gamp

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/worlds"
)

// twoRings returns a model of two rings of states, of which only the first pays. Action 0 goes round, and action 1 crosses to the other ring.
func twoRings(length int) *models.POMDP {
	return testbed.Must(models.New(models.Definition{
		States: 2 * length, Agents: []models.Agent{testbed.Agent(2, 2)}, Discount: 1,
		Start:   func(in func(int, float64)) { in(0, 1) },
		Observe: func(state int, see func(int, float64)) { see(state/length, 1) },
		Move: func(state, action int, to func(int, float64, float64)) {
			ring := state / length
			to((ring+action)%2*length+(state+1)%length, 1, float64(1-ring))
		},
	}))
}

// The share of the time in each ring follows from the two chances of crossing, however small they are.
func TestTrapsHaveTheirShareOfTheTime(t *testing.T) {
	m := twoRings(1501)
	for _, logits := range [][2]float64{{-3, -5}, {-20, -18}, {-30, -31}, {-35, -25}, {-25, -35}} {
		policy := models.UniformPolicy(m.Agents())
		var crossing [2]float64
		for ring, logit := range logits {
			policy.Controllers[0].Theta[ring][0][1] = logit
			crossing[ring] = 1 / (1 + math.Exp(-logit))
		}
		want := crossing[1] / (crossing[0] + crossing[1])
		wantSlope := want * (1 - want) * (1 - crossing[1])

		got, err := testbed.Must(New(m, policy, Options{})).Estimate(t.Context(), policy.Parameters(), 0)
		if err != nil {
			t.Fatalf("%v: %v", logits, err)
		}
		slope := policy.With(got.Gradient).Controllers[0].Theta[1][0][1]
		if math.Abs(got.Value/want-1) > 1e-6 || math.Abs(slope/wantSlope-1) > 1e-3 {
			t.Errorf("%v: value %g and slope %g, want %g and %g", logits, got.Value, slope, want, wantSlope)
		}
	}
}

func TestFactoryTrainsOnWhenItIsNearlyDeterministic(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes half a minute")
	}
	m := testbed.Must(worlds.PaperFactory())
	policy := models.UniformPolicy(m.Agents())
	state := &optimize.State{Parameters: policy.Parameters()}
	e := testbed.Must(New(m, policy, Options{Tolerance: 1e-6}))
	err := optimize.Run(t.Context(), e, optimize.ConjugateGradient{}, optimize.Settings{Evaluations: 60}, state)
	if err != nil || state.Stop != optimize.Budget || state.Last().Value < 0.0652 {
		t.Fatalf("it ended as %q at %v: %v", state.Stop, state.Last().Value, err)
	}

	floats.Scale(1.5, state.Parameters) // Now there are traps beyond GMRES.
	value, err := Value(t.Context(), m, policy.With(state.Parameters), e.options.Objective)
	if err != nil || !(value > 0 && value < 0.07) {
		t.Errorf("got %v, %v", value, err)
	}
}

// A last solution with a huge value sends the next straight to elimination.
func TestEliminationAgreesWithTheDenseSolver(t *testing.T) {
	for _, structure := range []testbed.Structure{testbed.Mixing, testbed.Periodic, testbed.Reducible} {
		for _, objective := range []estimators.Objective{{}, estimators.Discounted(0.9)} {
			random := testbed.Random(4)
			m := testbed.Model(random, structure, 4, true, testbed.Agent(3, 3))
			policy := testbed.Policy(random, m.Agents(), models.Sampled, 3, 2)
			e := testbed.Must(New(m, policy, Options{Objective: objective}))
			e.values[0] = 1e30
			got := testbed.Must(e.Estimate(t.Context(), policy.Parameters(), 0))
			want := testbed.Must(testbed.Must(New(m, policy, Options{Objective: objective, Solver: Exact})).Estimate(t.Context(), policy.Parameters(), 0))
			if math.Abs(got.Value-want.Value) > 1e-11 || testbed.Gap(got.Gradient, want.Gradient) > 1e-9 {
				t.Errorf("%s, %+v: got %v, want %v", structure, objective, got, want)
			}
			if structure != testbed.Reducible && e.Work() != (Work{}) {
				t.Errorf("%s, %+v: GMRES took %+v", structure, objective, e.Work())
			}
		}
	}
}
