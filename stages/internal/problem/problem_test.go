package problem_test

import (
	"strings"
	"testing"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/stages/internal/problem"
	"github.com/istate/istate/stages/internal/stagetest"
)

func TestTheObjectiveFollowsFromTheProblemAndTheModel(t *testing.T) {
	discounted, endless := problem.Traits{Discount: 0.9}, problem.Traits{Discount: 1}
	mayEnd, mustEnd := problem.Traits{Discount: 1, CanEnd: true}, problem.Traits{Discount: 1, CanEnd: true, AlwaysEnds: true}
	episodic := problem.Traits{Discount: 1, CanEnd: true, Simulated: true}
	for _, c := range []struct {
		asked cue.Problem
		model problem.Traits
		want  string // the objective, and how any doubt begins
	}{
		{cue.Problem{}, discounted, "discounted return, γ = 0.9|"},
		{cue.Problem{Discount: 0.5}, discounted, "discounted return, γ = 0.5|"},
		{cue.Problem{Objective: "average"}, discounted, "average reward|"},
		{cue.Problem{Horizon: 3}, discounted, "return over 3 steps, γ = 0.9|"},
		{cue.Problem{Horizon: 3, Objective: "total"}, discounted, "return over 3 steps, γ = 1|"},
		{cue.Problem{}, mayEnd, "average reward|"},
		{cue.Problem{}, mustEnd, "average reward|every policy ends"},
		{cue.Problem{}, episodic, "total reward|"},
		{cue.Problem{Objective: "discounted"}, endless, "discounted return, γ = 0.95|the model has no discount"},
		{cue.Problem{Objective: "total"}, mustEnd, "total reward|"},
		{cue.Problem{Objective: "total"}, mayEnd, "total reward|some actions lead to states that can never end"},
	} {
		objective, doubt, err := problem.Objective(c.asked, c.model)
		got := problem.DescribeObjective(objective) + "|" + doubt
		if err != nil || !strings.HasPrefix(got, c.want) || strings.HasSuffix(c.want, "|") && doubt != "" {
			t.Errorf("%+v gave %s and %v, want %s", c.model, got, err, c.want)
		}
	}
	_, _, err := problem.Objective(cue.Problem{Objective: "total"}, endless)
	stagetest.Fails(t, "a total with no end", err, "every policy may never end")
}

const clockInTables = `{
	states: ["even", "odd"], actions: ["tick", "tock"], observations: ["dark"], discount: 0.5, start: [1, 0]
	transitions: "*": [[0, 1], [1, 0]]
	sensors: "*": [[1], [1]]
	rewards: {tick: [1, 0], tock: [0, 1]}
}`

func sourceOf(text string, settings ...string) problem.Source {
	return problem.Source{Cell: new(stagetest.Must(cue.DefaultCell("m", settings...))), Path: "m", Text: []byte(text)}
}

func TestTablesAreTheModelThatAFileWouldBe(t *testing.T) {
	if stagetest.Must(build(t, sourceOf("", "problem.tables="+clockInTables))).Digest() != stagetest.Must(build(t, sourceOf(stagetest.Clock))).Digest() {
		t.Error("the tables give another model")
	}
	for _, c := range []struct{ old, new, want string }{
		{`"odd"]`, `"even"]`, `the name "even" is used twice`},
		{"start: [1, 0]", "start: [1]", "start has 1 numbers, but there are 2 states"},
		{"[[0, 1], [1, 0]]", "[[0, 1], [1]]", `transitions: row 1 of the action "tick" has 1 numbers, but needs 2`},
		{`sensors: "*"`, "sensors: tick", `sensors has 0 entries for the action "tock"`},
		{"tock: [0, 1]", "tocks: [0, 1]", `rewards: unknown action "tocks"; did you mean "tock"?`},
	} {
		_, err := build(t, sourceOf("", "problem.tables="+strings.Replace(clockInTables, c.old, c.new, 1)))
		stagetest.Fails(t, c.new, err, c.want)
	}
}

func TestCellsShareAProblemOnlyIfTheyShareItsModel(t *testing.T) {
	set := problem.NewSet(stagetest.Kinds(), stagetest.NewFolder(t).Store, 1)
	first := set.Find("m", sourceOf(stagetest.Clock), nil)
	for setting, isShared := range map[string]bool{
		"problem.discount=0.9": true, "problem.horizon=3": true, "controller.istates=2": true,
		"problem.observe=state": false, "problem.restart=true": false,
	} {
		if got := set.Find("m", sourceOf(stagetest.Clock, setting), nil) == first; got != isShared {
			t.Errorf("with %s it is shared: %v", setting, got)
		}
	}
	if set.Find("m", sourceOf(stagetest.Clock+"# edited"), nil) == first {
		t.Error("an edited file is the same problem")
	}
	if once, again := stagetest.Must(first.Model(t.Context())), stagetest.Must(first.Model(t.Context())); once != again {
		t.Error("the model was built twice")
	}
}
