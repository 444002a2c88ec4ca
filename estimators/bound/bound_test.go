package bound

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
)

func onModels(test func(name string, m *models.POMDP)) {
	for seed := range uint64(12) {
		structure := []testbed.Structure{testbed.Mixing, testbed.Periodic, testbed.Reducible}[seed%3]
		test(fmt.Sprint(structure, " ", seed), testbed.Model(testbed.Random(seed), structure, 2, seed%2 == 0, testbed.Agent(2, 2)))
	}
}

func TestSeeingTheStateGivesTheBestOfAllPolicies(t *testing.T) {
	onModels(func(name string, m *models.POMDP) {
		want := floats.Dot(m.Start(), testbed.OptimalValues(m, 0.9))
		if got := testbed.Must(Upper(t.Context(), m.FullyObserved(), estimators.Discounted(0.9))); got < want-1e-12 || got > want+1e-7 {
			t.Errorf("%s: the bound is %v, want %v or a rounding more", name, got, want)
		}
	})
}

// As the discount nears 1, (1-γ) times a state's value nears its average reward.
func TestTheAverageBoundIsTheBestGain(t *testing.T) {
	const discount = 1 - 1e-7
	onModels(func(name string, m *models.POMDP) {
		want := (1 - discount) * floats.Dot(m.Start(), testbed.OptimalValues(m, discount))
		if got := testbed.Must(Upper(t.Context(), m.FullyObserved(), estimators.Objective{})); math.Abs(got-want) > 1e-5 {
			t.Errorf("%s: the bound is %v, want %v", name, got, want)
		}
	})
}

// An agent that is blind at first must take one action for all the states that it may start in.
func TestTheFirstActionIsBlind(t *testing.T) {
	m := testbed.Must(models.New(models.Definition{
		States: 2, Agents: []models.Agent{testbed.Agent(2, 1)}, Discount: 0.5,
		Start: func(in func(int, float64)) {
			in(0, 0.25)
			in(1, 0.75)
		},
		Observe: func(_ int, see func(int, float64)) { see(0, 1) },
		Move:    func(state, action int, to func(int, float64, float64)) { to(state, 1, float64(1-(state^action))) },
	}))
	// The first guess is right with chance 0.75, and all the later ones are, for 0.5/(1-0.5).
	if got := testbed.Must(Upper(t.Context(), m, estimators.Discounted(0.5))); math.Abs(got-1.75) > 1e-9 {
		t.Errorf("the bound is %v, want 1.75", got)
	}
}
