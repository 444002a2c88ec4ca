package problem_test

import (
	"strings"
	"testing"

	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/problem"
	"github.com/istate/istate/stages/internal/stagetest"
)

func build(t *testing.T, s problem.Source) (*models.POMDP, error) {
	m, _, err := s.Build(t.Context(), stagetest.Kinds(), 1)
	return m, err
}

func clockWith(fields string) problem.Source {
	return sourceOf("", "problem.tables="+strings.Replace(clockInTables, "start: [1, 0]", fields, 1))
}

func TestEveryWayToGiveADecisionGivesTheSameModel(t *testing.T) {
	for inTables, besides := range map[string][]string{
		"start: [0, 1]": {`start: "odd"`, "start: [0, 1]", "start: {odd: 1}", `start: {"*": 1, even: 0}`},
		"start: [1, 0], allowed: tick: [true, false]": {
			`allowed: tick: "even"`, `allowed: tick: ["even"]`, "allowed: tick: [true, false]",
			`allowed: tick: {"*": true, odd: false}`, `allowed: {"*": {even: true}, tock: true}`,
		},
		"start: [1, 0], terminal: [0, 3]":          {"terminal: [0, 3]", "terminal: odd: 3"},
		"start: [1, 0], measures: m: tock: [2, 2]": {"measures: m: tock: 2", `measures: m: {"*": [2, 2], tick: 0}`},
	} {
		want := stagetest.Must(build(t, clockWith(inTables))).Digest()
		if want == stagetest.ClockModel().Digest() {
			t.Errorf("%s changed nothing", inTables)
		}
		for _, beside := range besides {
			if stagetest.Must(build(t, sourceOf(stagetest.Clock, "problem={"+beside+"}"))).Digest() != want {
				t.Errorf("%s is not %s", beside, inTables)
			}
		}
	}
}

func TestWhatIsGivenBesideTablesJoinsTheirs(t *testing.T) {
	source := clockWith("allowed: tick: [true, false], measures: {a: tick: [1, 1], b: tick: [1, 1]}")
	source.Cell.Problem.Allowed = sourceOf("", `problem.allowed={tock: "odd"}`).Cell.Problem.Allowed
	source.Cell.Problem.Measures = sourceOf("", "problem.measures={b: tick: 5}").Cell.Problem.Measures
	m := stagetest.Must(build(t, source))
	a, _ := m.Measure("a")
	b, _ := m.Measure("b")
	if m.Allows(1, 0) || m.Allows(0, 1) || a.Amount(0, 0) != 1 || b.Amount(0, 0) != 5 {
		t.Errorf("the mask is %v, and the measures are %v and %v", m.Mask(), a.Amount(0, 0), b.Amount(0, 0))
	}
}

func TestAFaultyDecisionIsBlamedOnItsField(t *testing.T) {
	beside := func(fields string) problem.Source { return sourceOf(stagetest.Clock, "problem={"+fields+"}") }
	for want, source := range map[string]problem.Source{
		`problem.allowed: no action is allowed in the state "odd"`:                          beside(`allowed: "*": "even"`),
		`problem.allowed: for the action "tick": unknown state "evn"; did you mean "even"?`: beside(`allowed: tick: "evn"`),
		"problem.terminal: the list has 3 entries, but there are 2 states":                  beside("terminal: [1, 2, 3]"),
		`problem.measures: the measure "m": unknown action "tack"`:                          beside("measures: m: tack: 1"),
		"problem.start: probabilities sum to 0.5":                                           beside("start: odd: 0.5"),
		`problem.limits: unknown measure "wear"; there are: m, tick, tock`:                  beside("measures: m: tick: 1, limits: wear: 1"),
		`problem.tables.allowed: allowed has 1 entries for the action "tick"`:               clockWith("allowed: tick: [true]"),
		"problem.tables.terminal: terminal has 0 numbers":                                   clockWith("terminal: []"),
		`problem.tables.measures: the measure "m" has 1 entries for the action "tock"`:      clockWith("measures: m: tock: [1]"),
	} {
		_, err := build(t, source)
		if path, cause := problem.Blame(err); cause == nil || !strings.HasPrefix(path+": "+cause.Error(), want) {
			t.Errorf("got %s: %v, want %s", path, cause, want)
		}
	}
}
