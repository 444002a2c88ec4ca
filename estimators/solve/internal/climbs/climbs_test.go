package climbs

import (
	"math"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/estimators/solve/internal/incumbent"
	"github.com/istate/istate/estimators/solve/internal/method"
	"github.com/istate/istate/estimators/solve/internal/problem"
	"github.com/istate/istate/models"
)

// alternating pays for taking the other action than the last, which is not seen.
func alternating() *models.POMDP {
	return testbed.Must(models.New(models.Definition{
		States: 2, Agents: []models.Agent{testbed.Agent(2, 1)}, Discount: 1,
		Start:   func(in func(int, float64)) { in(0, 1) },
		Observe: func(_ int, see func(int, float64)) { see(0, 1) },
		Move:    func(last, action int, to func(int, float64, float64)) { to(action, 1, float64(last^action)) },
	}))
}

// With no memory the best is to toss a coin, which no planner's graph does.
func TestItChoosesAtRandomWhereThatPaysAndKeepsToItsCount(t *testing.T) {
	const evaluations = 300
	p := testbed.Must(problem.New(t.Context(), alternating(), estimators.Objective{}, nil))
	for istates, want := range map[int]float64{1: 0.5, 2: 1} {
		m := New(method.Brief{
			Problem: p, Known: incumbent.New(p, istates, nil), DenseIStates: istates, Evaluations: evaluations, Random: testbed.Random(0),
		}, Defaults)
		best, spent := 0.0, 0
		for turn := (method.Turn{}); !turn.Done; spent += turn.Evaluations {
			turn = testbed.Must(m.Advance(t.Context()))
			for _, offer := range turn.Offers {
				best = max(best, testbed.Must(gamp.Value(t.Context(), p.Model, offer.Policy, p.Objective)))
			}
		}
		if math.Abs(best-want) > 1e-3 || spent != evaluations {
			t.Errorf("%d I-states: got %v from %d gradients, want %v", istates, best, spent, want)
		}
	}
}
