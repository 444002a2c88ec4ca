package score_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"

	"github.com/istate/istate/estimators/internal/score"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
)

func team() *models.Policy {
	return testbed.Policy(testbed.Random(1), []models.Agent{testbed.Agent(2, 3), testbed.Agent(4, 2)}, models.Sampled, 3, 2)
}

func TestRowsAreFoundWhereThePolicyHasThem(t *testing.T) {
	policy := team()
	tables := score.NewTables(policy)
	tables.Load(policy.Parameters())
	for agent, c := range policy.Probabilities().Controllers {
		for y := range c.Phi {
			for g := range c.Phi[y] {
				moves, actions := tables.Probability[tables.Phi(agent, y, g):], tables.Probability[tables.Theta(agent, y, g):]
				if !slices.Equal(moves[:len(c.Phi[y][g])], c.Phi[y][g]) || !slices.Equal(actions[:len(c.Actions)], c.Theta[y][g]) {
					t.Errorf("agent %d has other rows on observation %d in I-state %d", agent, y, g)
				}
			}
		}
	}
}

func TestTheGradientIsThatOfTheWeightedLogarithms(t *testing.T) {
	policy := team()
	weights := testbed.Randomise(testbed.Random(2), policy.With(nil)).Parameters()
	want := fd.Gradient(nil, func(logits []float64) (sum float64) {
		for i, chance := range policy.With(logits).Probabilities().Parameters() {
			sum += weights[i] * math.Log(chance)
		}
		return sum
	}, policy.Parameters(), &fd.Settings{Formula: fd.Central})

	tables, got := score.NewTables(policy), slices.Clone(weights)
	tables.Load(policy.Parameters())
	tables.Gradient(got)
	if gap := testbed.Gap(got, want); gap > 1e-7 {
		t.Errorf("it is %g from finite differences", gap)
	}
}
