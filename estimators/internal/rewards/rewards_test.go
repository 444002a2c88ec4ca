package rewards_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/rewards"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
)

func TestAUnitIsAPowerOfTwoThatBringsRewardsIntoRange(t *testing.T) {
	for size, want := range map[float64]float64{
		0: 1, 0.1: 1, 1e6: 1, 0.05: 0x1p-5, 3e6: 0x1p21, 5e-324: 0x1p-1022, math.Inf(1): 0x1p1023,
	} {
		if got := rewards.Unit(size); got != want {
			t.Errorf("rewards of %v have the unit %v, want %v", size, got, want)
		}
	}
	if got := rewards.Largest([]float64{2, -3, math.NaN()}); got != 3 {
		t.Errorf("the largest is %v", got)
	}
}

// listed names each forbidden choice as its observation and its action.
func listed(forbidden rewards.Forbidden, agents []models.Agent) (choices []string) {
	marked := models.UniformPolicy(agents)
	for _, place := range forbidden.Parameters(marked) {
		marked.Parameters()[place] = 1
	}
	for y, rows := range marked.Controllers[0].Theta {
		for action, mark := range rows[0] {
			if mark == 1 {
				choices = append(choices, fmt.Sprint(y, action))
			}
		}
	}
	return choices
}

func TestOnlyAChoiceThatIsAlwaysRuinousIsForbidden(t *testing.T) {
	const ruin = -1e9
	agents := []models.Agent{testbed.Agent(2, 2)}
	// Each row is what the two actions paid at one time, on the observations in turn.
	for name, c := range map[string]struct {
		paid [][2]float64
		want []string
	}{
		"on one observation":       {[][2]float64{{1, ruin}, {1, 2}}, []string{"0 1"}},
		"wherever it was tried":    {[][2]float64{{1, ruin}}, []string{"0 1", "1 1"}},
		"only sometimes":           {[][2]float64{{1, ruin}, {1, 2}, {1, 2}}, nil},
		"only large":               {[][2]float64{{1, -100}, {1, 2}}, nil},
		"with no other way":        {[][2]float64{{ruin, ruin}, {1, 2}}, nil},
		"with nothing else to win": {[][2]float64{{0, ruin}, {0, 0}}, nil},
	} {
		whole := rewards.NewSurvey(agents)
		for i, row := range c.paid {
			part := rewards.NewSurvey(agents)
			part.Note(i%2, 0, row[0])
			part.Note(i%2, 1, row[1])
			whole.Merge(part)
		}
		if got := listed(whole.Forbidden(estimators.Discounted(0.9)), agents); !slices.Equal(got, c.want) {
			t.Errorf("%s: %q are forbidden, want %q", name, got, c.want)
		}
	}
}

// Under a discount of 0.9, what follows one step can make up for at most 20 times the largest other reward.
func TestAModelForbidsOnlyWhatCannotBeMadeUpFor(t *testing.T) {
	for penalty, want := range map[float64][]string{-19: nil, -50: {"1 0"}} {
		m := testbed.Must(models.New(models.Definition{
			States: 2, Agents: []models.Agent{testbed.Agent(2, 2)}, Discount: 0.9,
			Start:   func(in func(int, float64)) { in(0, 1) },
			Observe: func(state int, see func(int, float64)) { see(state, 1) },
			Move: func(state, action int, to func(int, float64, float64)) {
				to(1-state, 1, [2][2]float64{{1, 0}, {penalty, 1}}[state][action])
			},
		}))
		if got := listed(rewards.ForbiddenIn(m, estimators.Discounted(0.9)), m.Agents()); !slices.Equal(got, want) {
			t.Errorf("with a penalty of %v, %q are forbidden", penalty, got)
		}
	}
}
