package models_test

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/istate/istate/models"
)

// lift has three floors, and cannot go up from the top or down from the bottom.
// Sees gives each floor's observation.
func lift(t *testing.T, sees ...int) *models.POMDP {
	t.Helper()
	const down, up = 0, 1
	allowed := func(floor, action int) bool { return action == up && floor < 2 || action == down && floor > 0 }
	m, err := models.New(models.Definition{
		States: 3, Discount: 1,
		Agents:  []models.Agent{{Actions: []string{"down", "up"}, Observations: []string{"a", "b", "c"}}},
		Start:   func(in func(int, float64)) { in(0, 1) },
		Observe: func(floor int, see func(int, float64)) { see(sees[floor], 1) },
		Move: func(floor, action int, to func(int, float64, float64)) {
			if allowed(floor, action) {
				to(floor+2*action-1, 1, 0)
			}
		},
		Decisions: models.Decisions{Allowed: allowed},
	})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestAMaskAllowsWhatAllOfAnObservationsStatesDo(t *testing.T) {
	for _, c := range []struct {
		sees     []int
		want     models.Mask
		tellsAll bool
		blocked  int
	}{
		{[]int{0, 1, 2}, models.Mask{{false, true}, {true, true}, {true, false}}, true, -1},
		{[]int{0, 0, 2}, models.Mask{{false, true}, {true, true}, {true, false}}, false, -1},
		{[]int{1, 0, 1}, models.Mask{{true, true}, {false, false}, {true, true}}, false, 1},
	} {
		m := lift(t, c.sees...)
		mask := models.MaskOf(m.Simulator())
		if !reflect.DeepEqual(mask, c.want) || m.MaskTellsAll() != c.tellsAll || mask.Blocked() != c.blocked {
			t.Errorf("%v gave %v, which tells all: %v", c.sees, mask, m.MaskTellsAll())
		}
		if err := models.CheckMask(m); (err != nil) != (c.blocked >= 0) {
			t.Errorf("%v gave %v", c.sees, err)
		}
	}
}

func TestFaultyDecisionsAreNamed(t *testing.T) {
	one := func(int, int) float64 { return 1 }
	for want, d := range map[string]models.Decisions{
		`no action is allowed in the state "1"`:  {Allowed: func(floor, _ int) bool { return floor != 1 }},
		"down":                                   {Allowed: func(int, int) bool { return true }}, // It has no row at the bottom.
		`terminal value of the state "0" is NaN`: {Terminal: func(int) float64 { return math.NaN() }},
		`the measure "up": it needs a name`:      {Measures: []models.Measure{{Name: "up", Amount: one}}},
		`the limit on "fuel" is on no measure`:   {Limits: []models.Limit{{Measure: "fuel"}}},
	} {
		if _, err := lift(t, 0, 1, 2).With(d); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestEachDecisionIsPartOfTheDigest(t *testing.T) {
	m := lift(t, 0, 1, 2)
	seen := map[[32]byte]bool{m.Digest(): true}
	amount := func(scale float64) []models.Measure {
		return []models.Measure{{Name: "fuel", Amount: func(floor, _ int) float64 { return scale * float64(floor) }}}
	}
	for i, d := range []models.Decisions{
		{Allowed: func(floor, action int) bool { return (floor == 0) == (action == 1) }},
		{Terminal: func(int) float64 { return 1 }}, {Measures: amount(1)}, {Measures: amount(2)},
		{Limits: []models.Limit{{Measure: "up", Most: 1}}}, {Limits: []models.Limit{{Measure: "up", Most: 2}}},
	} {
		changed, err := m.With(d)
		if err != nil || seen[changed.Digest()] {
			t.Fatalf("change %d gave %v, or a digest that was seen before", i, err)
		}
		seen[changed.Digest()] = true
	}
}
