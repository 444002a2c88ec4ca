package mdp

import (
	"math"
	"slices"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/families"
	"github.com/istate/istate/estimators/internal/testbed"
)

var average = estimators.Objective{}

func isNear(got, want, share float64) bool {
	return got == want || math.Abs(got-want) <= share*math.Abs(want)
}

func TestItFindsTheOptimumOfEachSeenFamily(t *testing.T) {
	for _, family := range families.All {
		for seed := uint64(0); family.Seen && seed < 400; seed++ {
			p := family.Problem(seed)
			solution := testbed.Must(Solve(t.Context(), Seen(p.Model), Options{Objective: p.Objective}))
			if _, got := solution.FirstActions(p.Model); !solution.Exact || !isNear(got, p.Optimum, 1e-7) {
				t.Errorf("%s %d, %+v: got %v, want %v", family.Name, seed, p.Objective, got, p.Optimum)
			}
		}
	}
}

// A table lists each state's choices.
type table struct {
	choices [][]Choice
	instant []int
}

func (t table) States() int                     { return len(t.choices) }
func (t table) Choices(state int) int           { return len(t.choices[state]) }
func (t table) Choice(state, choice int) Choice { return t.choices[state][choice] }
func (t table) IsInstant(state int) bool        { return slices.Contains(t.instant, state) }

func sure(reward float64, next int) Choice { return Choice{reward, []int32{int32(next)}, []float64{1}} }

func either(reward float64, next int, chance float64, other int) Choice {
	return Choice{reward, []int32{int32(next), int32(other)}, []float64{chance, 1 - chance}}
}

// slope is a corridor that is climbed with a chance of 0.3 and slid down otherwise. Its last state is an end.
func slope(length int, stepping float64, bottom, top Choice) (t table) {
	for state := range length {
		t.choices = append(t.choices, []Choice{either(stepping, min(state+1, length-1), 0.3, max(state-1, 0))})
	}
	t.choices[0] = append(t.choices[0], bottom)
	t.choices[length-1] = append(t.choices[length-1], top)
	t.choices = append(t.choices, nil)
	return t
}

func TestProcessesWithPlainAnswers(t *testing.T) {
	const long = 300
	total, endless := estimators.Total(), math.Inf(1)
	// State 1 is a fork that takes no time.
	fork := table{[][]Choice{{sure(1, 1)}, {sure(0, 0), sure(0, 2)}, {sure(5, 1)}}, []int{1}}
	for name, c := range map[string]struct {
		process   table
		objective estimators.Objective
		want      float64
	}{
		"a free wait":              {table{choices: [][]Choice{{sure(0, 0), sure(-3, 1)}, nil}}, total, -3},
		"a loop that breaks even":  {table{choices: [][]Choice{{sure(-3, 2), sure(0.1, 1)}, {sure(-0.1, 0)}, nil}}, total, -3},
		"a loop that gains":        {table{choices: [][]Choice{{sure(-3, 2), sure(2, 1)}, {sure(-1, 0)}, nil}}, total, endless},
		"a gain with no way out":   {table{choices: [][]Choice{{sure(0, 1), sure(-3, 2)}, {sure(1, 1)}, nil}}, total, -3},
		"no sure way to end":       {table{choices: [][]Choice{{either(0, 1, 1e-9, 2)}, {sure(-1, 1)}, nil}}, total, -endless},
		"a prize up a slope":       {slope(long, 0, sure(1, long), sure(2, long)), total, 2},
		"a living up a slope":      {slope(long, -1, sure(1, 0), sure(2, long-1)), average, 2},
		"a slope that pays":        {slope(long, 3, sure(1, 0), sure(2, long-1)), average, 3},
		"a fork, on average":       {fork, average, 5},
		"a fork, with a discount":  {fork, estimators.Discounted(0.5), 6},
		"a fork, for three steps":  {fork, estimators.Finite(3, 1), 11},
		"a fork, for a long while": {fork, estimators.Finite(1_000_000, 1), 4_999_996},
	} {
		solution := testbed.Must(Solve(t.Context(), c.process, Options{Objective: c.objective}))
		if got := solution.Values[0]; !solution.Exact || !isNear(got, c.want, 1e-9) {
			t.Errorf("%s: got %v, want %v (exact: %v)", name, got, c.want, solution.Exact)
		}
	}
}

// ring is a walk at random round many states. It pays 1 in the even ones, and may stand still for 0.4.
func ring(states int) (t table) {
	for state := range states {
		walk := either(float64(1-state%2), (state+1)%states, 0.5, (state+states-1)%states)
		t.choices = append(t.choices, []Choice{sure(0.4, state), walk})
	}
	return t
}

func TestALargeProcessThatMixesSlowly(t *testing.T) {
	const discount = 0.99999
	for objective, want := range map[estimators.Objective]float64{
		average: 0.5, estimators.Discounted(discount): 1 / ((1 - discount) * (1 + discount)),
	} {
		solution := testbed.Must(Solve(t.Context(), ring(20_000), Options{Objective: objective}))
		if got := solution.Values[0]; !solution.Exact || !isNear(got, want, 1e-9) {
			t.Errorf("%+v: got %v, want %v", objective, got, want)
		}
	}
}

func TestWithTooLittleWorkTheValuesAreStillBounds(t *testing.T) {
	inexact := 0
	for seed := range uint64(200) {
		p := families.All[0].Problem(seed)
		solution := testbed.Must(Solve(t.Context(), Seen(p.Model), Options{Objective: p.Objective, Work: 1}))
		if _, got := solution.FirstActions(p.Model); !(got >= p.Optimum-1e-7*math.Abs(p.Optimum)) {
			t.Errorf("seed %d, %+v: the bound %v is below the optimum %v", seed, p.Objective, got, p.Optimum)
		}
		if !solution.Exact {
			inexact++
		}
	}
	if inexact < 100 {
		t.Errorf("only %d solutions were cut short", inexact)
	}
}
