package planning

import (
	"math"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/estimators/solve/internal/incumbent"
	"github.com/istate/istate/estimators/solve/internal/method"
	"github.com/istate/istate/estimators/solve/internal/problem"
	"github.com/istate/istate/models/pomdpfile"
)

// Working hard pays double, but breaks the machine for good once in a million steps. No first stand-in sees so far.
func TestItMovesOnFromAStandInThatMisleads(t *testing.T) {
	m, _, err := pomdpfile.Parse("wear", []byte(`discount: 1 values: reward states: sound broken actions: hard gentle observations: 1
		start: sound T: gentle identity T: hard 0.999999 0.000001 0 1 O: * uniform R: hard : sound : * : * 2 R: gentle : sound : * : * 1`))
	p := testbed.Must(problem.New(t.Context(), testbed.Must(m, err), estimators.Objective{}, nil))
	for standIns, want := range map[int]float64{1: 0, Defaults.StandIns: 1} {
		known, settings := incumbent.New(p, 8, nil), Defaults
		settings.StandIns = standIns
		planning := New(method.Brief{Problem: p, Known: known, IStates: 8, Bytes: 1e8, Random: testbed.Random(0)}, settings)
		for turn, work := (method.Turn{}), 0; !turn.Done && work < 1e9; work += turn.Work {
			turn = testbed.Must(planning.Advance(t.Context()))
			for _, offer := range turn.Offers {
				known.Add(incumbent.Entry{Policy: offer.Policy, Value: testbed.Must(gamp.Value(t.Context(), p.Model, offer.Policy, p.Objective))})
			}
			if turn.Bound != nil {
				known.Tighten(*turn.Bound)
			}
		}
		if best := known.Answer().Value; math.Abs(best-want) > 1e-9 || math.Abs(known.BoundAbove(best)-1) > 1e-6 {
			t.Errorf("with %d stand-ins: got %v under %v, want %v under 1", standIns, best, known.BoundAbove(best), want)
		}
	}
}
