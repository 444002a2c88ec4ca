package reshape

import (
	"math"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
)

func TestAMixtureIsWorthTheWeightedMeanOfItsParts(t *testing.T) {
	const horizon = 5
	finite, discounted, weights := estimators.Finite(horizon, 0.9), estimators.Discounted(0.8), []float64{0.2, 0.5, 0.3}
	for seed := range uint64(10) {
		random := testbed.Random(seed)
		hidden := testbed.Model(random, testbed.Reducible, 2, true, testbed.Agent(3, 2))
		seen := hidden.FullyObserved()
		type mixing func(parts, usages []*models.Policy) *models.Policy
		check := func(name string, m *models.POMDP, objective estimators.Objective, istates int, mix mixing) {
			var parts, usages []*models.Policy
			want := 0.0
			for _, weight := range weights {
				part := testbed.Policy(random, m.Agents(), models.Sampled, istates, min(istates, 2))
				exact := testbed.Must(gamp.New(m, part, gamp.Options{Objective: objective}))
				want += weight * testbed.Must(exact.Estimate(t.Context(), part.Parameters(), 0)).Value
				parts, usages = append(parts, part), append(usages, part.With(exact.Usage()))
			}
			if got := testbed.Must(gamp.Value(t.Context(), m, mix(parts, usages), objective)); math.Abs(got-want) > 1e-9 {
				t.Errorf("seed %d: the %s is worth %v, want %v", seed, name, got, want)
			}
		}
		for _, objective := range []estimators.Objective{{}, discounted, finite} {
			check("lottery", hidden, objective, 3, func(parts, _ []*models.Policy) *models.Policy { return Lottery(parts, weights) })
		}
		check("blend", seen, discounted, 1, func(parts, usages []*models.Policy) *models.Policy { return Blend(parts, usages, weights) })
		check("clock", seen, finite, 3, func(parts, _ []*models.Policy) *models.Policy { return Clocked(seen, parts, weights, horizon) })
	}
}
