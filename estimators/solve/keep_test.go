package solve

import (
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
)

func TestASearchGoesOnFromItsCheckpoints(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector, and has only one goroutine")
	}
	random := testbed.Random(1)
	blurred := testbed.Model(random, testbed.Mixing, 4, true, testbed.Agent(3, 3))
	team := testbed.Model(random, testbed.Mixing, 1, true, testbed.Agent(2, 2), testbed.Agent(2, 2))
	for name, c := range map[string]struct {
		kind      optimize.Kind
		model     *models.POMDP
		objective estimators.Objective
		istates   int
	}{
		"a gap that closes":     {Kind, testbed.Doors(0.85), discounted, 16},
		"a limit that binds":    {Kind, signpost(), discounted, 2},
		"an average":            {Kind, blurred, estimators.Objective{}, 4},
		"a team":                {Kind, team, discounted, 4},
		"a team with a horizon": {Kind, team, estimators.Finite(3, 1), 2},
		"planning alone":        {PointBasedKind, blurred, discounted, 8},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			testbed.ResumesExactly(t, 4, func(checkpoints *testbed.Checkpoints) (result []float64) {
				var value, bound float64
				policy := testbed.Must(c.kind.Searcher.Search(t.Context(), c.model, optimize.Search{
					Objective: c.objective, IStates: c.istates, Evaluations: 100, Checkpoints: checkpoints,
					Found: func(_ int, v float64) { value = v }, Bounded: func(upper float64) { bound = upper },
				}))
				return append([]float64{value, bound}, policy.Parameters()...)
			})
		})
	}
}
