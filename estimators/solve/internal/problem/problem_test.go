package problem

import (
	"fmt"
	"math"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/families"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/pomdpfile"
)

func eachProblem(t *testing.T, test func(name string, known families.Problem, p *Problem)) {
	if testing.Short() {
		t.Skip("it is slow under the race detector, and has only one goroutine")
	}
	for _, family := range families.All {
		for seed := range uint64(3) {
			known := family.Problem(seed)
			test(fmt.Sprint(family.Name, " ", seed), known, testbed.Must(New(t.Context(), known.Model, known.Objective, nil)))
		}
	}
}

func TestALevelledValueIsRestored(t *testing.T) {
	levelled := 0
	eachProblem(t, func(name string, _ families.Problem, p *Problem) {
		if p.Levelled == p.Model {
			return
		}
		levelled++
		policy := testbed.Policy(testbed.Random(0), p.Model.Agents(), models.Sampled, 2, 2)
		got := p.Restore(testbed.Must(gamp.Value(t.Context(), p.Levelled, policy, p.Objective)))
		if want := testbed.Must(gamp.Value(t.Context(), p.Model, policy, p.Objective)); math.Abs(got-want) > 1e-8*math.Abs(want) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	})
	if levelled == 0 {
		t.Error("no problem has a level")
	}
}

// That is what makes a stand-in's bound a true one, where it has the true objective.
func TestAStandInNeverPaysLessUnlessTheObjectiveIsATotal(t *testing.T) {
	eachProblem(t, func(name string, _ families.Problem, p *Problem) {
		for rung, s := range p.StandIns {
			m := testbed.Must(s.Model())
			if !s.Objective.Discounted || s.Objective.Total || s.IsTrue != (m == p.Levelled && s.Objective == p.Objective) {
				t.Errorf("%s: stand-in %d is %+v", name, rung, s)
			}
			for i := 0; i < m.States()*m.Actions() && !p.Objective.Total; i++ {
				if state, action := i/m.Actions(), i%m.Actions(); m.Reward(state, action) < p.Levelled.Reward(state, action) {
					t.Errorf("%s: stand-in %d pays less for action %d in state %d", name, rung, action, state)
				}
			}
		}
	})
}

func TestTheLastStandInIsAsGoodAsTheTruth(t *testing.T) {
	eachProblem(t, func(name string, known families.Problem, p *Problem) {
		last := p.StandIns[len(p.StandIns)-1]
		if !p.Objective.Total && !last.IsTrue {
			return // It has a discount in place of the average, or a floor under penalties that nobody would pay.
		}
		got := p.Restore(families.Optimum(testbed.Must(last.Model()), last.Objective))
		if math.Abs(got-known.Optimum) > 0.02*math.Abs(known.Optimum) {
			t.Errorf("%s: its optimum is %v, want %v", name, got, known.Optimum)
		}
	})
}

func TestALadderOfPenaltiesDoesNotHideTheOrdinaryRewards(t *testing.T) {
	m, _, err := pomdpfile.Parse("ladder", []byte(`discount: 0.9 values: reward states: 1 actions: 5 observations: 1 T: * identity O: * uniform
		R: 0 : * : * : * 2 R: 1 : * : * : * -1e2 R: 2 : * : * : * -1e4 R: 3 : * : * : * -1e6 R: 4 : * : * : * -1e8`))
	p := testbed.Must(New(t.Context(), testbed.Must(m, err), estimators.Discounted(0.9), nil))
	if worst := testbed.Must(p.StandIns[0].Model()).Reward(0, 4); worst != -2*firstFloor || !p.StandIns[len(p.StandIns)-1].IsTrue {
		t.Errorf("the first stand-in's worst penalty is %v, and there are %d", worst, len(p.StandIns))
	}
}
