package solve

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/shield"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/estimators/legal"
	"github.com/istate/istate/models"
)

// checkAll requires that each controller of an outcome is legal, keeps to the limits, and has the
// value that is claimed.
func checkAll(t *testing.T, m *models.POMDP, objective estimators.Objective, got Outcome) {
	t.Helper()
	for _, r := range got.Sizes {
		score := testbed.Must(gamp.Score(t.Context(), m, r.Policy, objective))
		breach := legal.FirstBreach(m, r.Policy, objective.Horizon)
		if breach != nil || score.Amounts.Forbidden != 0 || len(score.Amounts.Exceeded(m)) > 0 {
			t.Errorf("with %d I-states: %v, and the amounts are %+v", r.Policy.IStates(), breach, score.Amounts)
		}
		if math.Abs(score.Value-r.Value) > 1e-7*(1+math.Abs(r.Value)) {
			t.Errorf("with %d I-states it claims %v, but is worth %v", r.Policy.IStates(), r.Value, score.Value)
		}
	}
}

func TestItFindsTheBestLegalPolicyOrThatThereIsNone(t *testing.T) {
	solved, trapped := 0, 0
	for seed := range uint64(60) {
		random := testbed.Random(seed)
		structure := []testbed.Structure{testbed.Mixing, testbed.Periodic, testbed.Reducible}[seed%3]
		m := testbed.Model(random, structure, 2, seed%2 == 0, testbed.Agent(3, 3))
		m = testbed.Salvaging(random, testbed.Forbidding(random, m, 0.4))
		objective := estimators.Finite(2+random.IntN(3), 0.9)
		want := testbed.BestReturn(m, objective.Horizon, objective.Discount)

		got, err := Search(t.Context(), m, Options{Objective: objective, Evaluations: 100})
		if math.IsInf(want, -1) {
			if trapped++; !errors.As(err, new(*shield.TrapError)) {
				t.Errorf("seed %d: none is legal, but got %v and %v", seed, got.Best.Value, err)
			}
			continue
		}
		solved++
		if err != nil || !got.Certified || math.Abs(got.Best.Value-want) > 1e-4*math.Abs(want) || got.Best.UpperBound < want-1e-9 {
			t.Errorf("seed %d: got %v under %v, and %v; want %v", seed, got.Best.Value, got.Best.UpperBound, err, want)
		}
		checkAll(t, m, objective, got)
	}
	if solved < 10 || trapped < 10 {
		t.Errorf("%d could be solved and %d could not, which is too few of one kind", solved, trapped)
	}
}

func TestWithNoHorizonItIsLegalForEver(t *testing.T) {
	const steps, discount = 6, 0.1 // Later steps add under 1e-5.
	solved := 0
	for seed := range uint64(30) {
		random := testbed.Random(seed)
		m := testbed.Forbidding(random, testbed.Model(random, testbed.Mixing, 2, true, testbed.Agent(3, 2)), 0.15)
		objective := estimators.Discounted(discount)
		got, err := Search(t.Context(), m, Options{Objective: objective, Evaluations: 50})
		if errors.As(err, new(*shield.TrapError)) {
			continue
		}
		solved++
		if ceiling := testbed.BestReturn(m, steps, discount); err != nil || !got.Certified || got.Best.Value > ceiling+1e-5 {
			t.Errorf("seed %d: got %+v and %v, where %v is the most", seed, got.Best, err, ceiling)
		}
		checkAll(t, m, objective, got)
	}
	if solved < 10 {
		t.Errorf("only %d could be solved", solved)
	}
}

func TestItCountsWhatItCannotSee(t *testing.T) {
	m := testbed.Rationed(4)
	for objective, want := range map[estimators.Objective]float64{
		estimators.Discounted(0.5): 1.875, estimators.Finite(3, 1): 3, estimators.Finite(100, 1): 4, estimators.Total(): 4,
	} {
		got := testbed.Must(Search(t.Context(), m, Options{Objective: objective, Evaluations: 100}))
		if math.Abs(got.Best.Value-want) > 1e-9 || !got.Certified || got.Best.Policy.IStates() > 6 {
			t.Errorf("%+v: got %v under %v with %d I-states, want %v", objective, got.Best.Value, got.Best.UpperBound, got.Best.Policy.IStates(), want)
		}
		checkAll(t, m, objective, got)
	}
	// Three I-states can shoot twice: the controller moves before it acts, and must then have
	// somewhere to rest.
	got := testbed.Must(Search(t.Context(), m, Options{Objective: estimators.Discounted(0.5), IStates: 4, Evaluations: 2000}))
	if math.Abs(got.Best.Value-1.5) > 1e-9 {
		t.Errorf("with 4 I-states it got %v", got.Best.Value)
	}
}

func TestItSaysIfNoControllerOfThatSizeIsLegal(t *testing.T) {
	// It must shoot each arrow, and then wait.
	m := testbed.Must(testbed.Rationed(3).With(models.Decisions{
		Allowed: func(left, action int) bool { return action == min(left, 1) },
	}))
	_, err := Search(t.Context(), m, Options{Objective: discounted, IStates: 2, Evaluations: 100})
	if err == nil || !strings.Contains(err.Error(), "no legal controller was found within the limit of 2 I-states") {
		t.Errorf("got %v", err)
	}
}

func TestAMaskIsHeededUnderEveryObjective(t *testing.T) {
	for seed := range uint64(8) {
		random := testbed.Random(seed)
		free := testbed.Stages(random, 3, testbed.Agent(3, 2))
		if seed%2 == 0 {
			free = testbed.Model(random, testbed.Mixing, 2, false, testbed.Agent(3, 2))
		}
		m := testbed.Forbidding(random, free.FullyObserved(), 0.5)
		// A huge penalty is the independent way to say the same.
		fined := free.FullyObserved().WithPayments(func(state, action, _ int, reward float64) float64 {
			if m.Allows(state, action) || free.Ended()[state] {
				return reward
			}
			return -1e6
		})
		objectives := []estimators.Objective{discounted, estimators.Finite(7, 1), {}}
		if seed%2 == 1 {
			objectives[2] = estimators.Total()
		}
		for _, objective := range objectives {
			options := Options{Objective: objective, Evaluations: 40}
			got, want := testbed.Must(Search(t.Context(), m, options)), testbed.Must(Solve(t.Context(), fined, options))
			if !got.Certified || math.Abs(got.Best.Value-want.Value) > 1e-6 {
				t.Errorf("seed %d, %+v: got %+v, want %v", seed, objective, got.Best, want.Value)
			}
			checkAll(t, m, objective, got)
		}
	}
}
