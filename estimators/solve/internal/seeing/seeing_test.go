package seeing

import (
	"math"
	"testing"

	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/families"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/estimators/solve/internal/method"
	"github.com/istate/istate/estimators/solve/internal/problem"
)

func TestItsControllerEarnsItsBoundJustWhereTheStateIsSeen(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector, and has only one goroutine")
	}
	for _, family := range families.All {
		for seed := uint64(0); seed < 2 || family.Seen && seed < 50; seed++ {
			known := family.Problem(seed)
			p := testbed.Must(problem.New(t.Context(), known.Model, known.Objective, nil))
			turn := testbed.Must(New(method.Brief{Problem: p, IStates: 1024, Bytes: 1e9}).Advance(t.Context()))
			bound, slack := p.Restore(*turn.Bound), 1e-7*math.Abs(known.Optimum)+1e-15
			if bound < known.Optimum-slack || !turn.Done {
				t.Errorf("%s %d: the bound %v is below the optimum %v", family.Name, seed, bound, known.Optimum)
			}
			if !family.Seen {
				continue
			}
			last := turn.Offers[len(turn.Offers)-1].Policy
			if value := testbed.Must(gamp.Value(t.Context(), known.Model, last, known.Objective)); math.Abs(value-bound) > slack {
				t.Errorf("%s %d, %+v: its controller is worth %v, under a bound of %v", family.Name, seed, known.Objective, value, bound)
			}
		}
	}
}
