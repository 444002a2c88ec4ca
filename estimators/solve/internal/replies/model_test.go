package replies

import (
	"math"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/estimators/solve/internal/reshape"
	"github.com/istate/istate/models"
)

func TestAMembersProblemGivesTheTeamsValue(t *testing.T) {
	valueOf := func(m *models.POMDP, policy *models.Policy) float64 {
		return testbed.Must(gamp.Value(t.Context(), m, policy, estimators.Discounted(0.95)))
	}
	for seed := range uint64(6) {
		random := testbed.Random(seed)
		team := []models.Agent{testbed.Agent(2, 3), testbed.Agent(3, 2), testbed.Agent(2, 2)}[:2+seed%2]
		m := testbed.Model(random, testbed.Mixing, 2, seed < 3, team...)
		policy := testbed.Policy(random, m.Agents(), models.Sampled, 2, 2)
		for member := range team {
			own := testbed.Must(replyModel(m, policy, member, math.MaxInt))
			alone := reshape.WithMember(models.UniformPolicy(own.Agents()), 0, policy.Controllers[member])
			if got, want := valueOf(own, alone), valueOf(m, policy); math.Abs(got-want) > 1e-9 {
				t.Errorf("seed %d, member %d: %v, want %v", seed, member, got, want)
			}
		}
	}
}
