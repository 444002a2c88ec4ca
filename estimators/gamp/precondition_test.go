package gamp

import (
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/worlds"
)

func TestTheCoarseChainHalvesTheProducts(t *testing.T) {
	m := testbed.Must(worlds.Pentagon())
	policy := testbed.Policy(testbed.Random(1), m.Agents(), models.Sampled, 8, 3)
	for _, objective := range []estimators.Objective{{}, estimators.Discounted(0.99)} {
		options := Options{Objective: objective, Tolerance: 1e-11}
		with, without := testbed.Must(New(m, policy, options)), testbed.Must(New(m, policy, options))
		without.coarse = nil
		got := testbed.Must(with.Estimate(t.Context(), policy.Parameters(), 0))
		want := testbed.Must(without.Estimate(t.Context(), policy.Parameters(), 0))
		if gap := testbed.Gap(got.Gradient, want.Gradient); gap > 1e-6 {
			t.Errorf("%+v: the gradients differ by %g", objective, gap)
		}
		if few, many := with.Work(), without.Work(); 2*few.Forward > many.Forward || 2*few.Backward > many.Backward {
			t.Errorf("%+v: it took %+v products, and without the coarse chain %+v", objective, few, many)
		}
	}
}
