package plain

import (
	"testing"

	"github.com/istate/istate/estimators/internal/literal"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
)

func TestBaselinesEqualTheLiteralAlgorithms(t *testing.T) {
	random := testbed.Random(1)
	m := testbed.Model(random, testbed.Mixing, 3, false, testbed.Agent(3, 4))
	controller, linear := testbed.Policy(random, m.Agents(), models.Sampled, 5, 2), testbed.Randomise(random, models.NewBeliefPolicy(m.Joint(), m.States()))
	c := New(m, 2000)
	for name, gap := range map[string]float64{
		"IState": testbed.Gap(c.IState(controller, 0.9), literal.IState(controller, 0.9, c.Steps)),
		"Exp":    testbed.Gap(c.Exp(controller, 0.9), literal.Exp(controller, 0.9, c.Steps)),
		"Belief": testbed.Gap(c.Belief(linear, 0.9), literal.Belief(m, linear, 0.9, c.Steps)),
	} {
		if gap > 1e-11 {
			t.Errorf("%s is off by %g", name, gap)
		}
	}
}
