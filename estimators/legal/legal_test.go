package legal_test

import (
	"slices"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/estimators/legal"
	"github.com/istate/istate/models"
)

// sparse returns a controller that gives about half of its actions no chance.
func sparse(seed uint64, m *models.POMDP) *models.Policy {
	random := testbed.Random(seed)
	policy := testbed.Policy(random, m.Agents(), models.Sampled, 3, 1)
	for _, logits := range slices.Concat(policy.Controllers[0].Theta...) {
		for range logits {
			logits[random.IntN(len(logits))] = models.Never
		}
		logits[random.IntN(len(logits))] = 0
	}
	return policy
}

func TestABreachIsFoundJustIfForbiddenActionsAreExpected(t *testing.T) {
	legalOnes, mendedOnes := 0, 0
	for seed := range uint64(200) {
		random, horizon := testbed.Random(seed), 1+int(seed%5)
		m := testbed.Forbidding(random, testbed.Model(random, testbed.Periodic, 2, true, testbed.Agent(3, 3)), 0.15)
		isLegal := func(policy *models.Policy) bool {
			return testbed.Must(gamp.Score(t.Context(), m, policy, estimators.Finite(horizon, 1))).Amounts.Forbidden == 0
		}
		policy := sparse(seed, m)
		breach, mended := legal.FirstBreach(m, policy, horizon), legal.Mend(m, policy, horizon)
		switch {
		case isLegal(policy) != (breach == nil), (breach == nil) != (mended == policy), mended != nil && !isLegal(mended):
			t.Errorf("seed %d: the breach is %v, and it was mended: %v", seed, breach, mended != nil)
		case breach == nil:
			legalOnes++
		case mended != nil:
			mendedOnes++
		}
	}
	if legalOnes < 20 || mendedOnes < 20 {
		t.Errorf("%d were legal and %d were mended, which is too few", legalOnes, mendedOnes)
	}
}

func TestAConfinedControllerIsLegalThoughItWasSureOfAForbiddenAction(t *testing.T) {
	for seed := range uint64(20) {
		random := testbed.Random(seed)
		m := testbed.Forbidding(random, testbed.Model(random, testbed.Mixing, 2, true, testbed.Agent(3, 2)), 0.5).FullyObserved()
		policy := sparse(seed, m)
		before := slices.Clone(policy.Parameters())
		if breach := legal.FirstBreach(m, legal.Confine(m, policy), 0); breach != nil || !slices.Equal(before, policy.Parameters()) {
			t.Errorf("seed %d: the breach is %v, or the policy was changed", seed, breach)
		}
	}
}
