package single_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/passtest"
	"github.com/istate/istate/cue/internal/single"
)

func TestAModelIsABuiltinOrElseAFile(t *testing.T) {
	// A maze is chosen by its map, and so has no name to go by.
	for model, isBuiltin := range map[string]bool{"pentagon": true, "maze": false, "a.POMDP": false} {
		problem := passtest.Must(single.Cell(cell.Standard, model, nil)).Problem
		if (problem.Builtin == model) != isBuiltin || (problem.File == model) == isBuiltin {
			t.Errorf("%s gave %+v", model, problem)
		}
	}
	_, err := single.Cell(cell.Standard, "pentagon", []string{"problem.discount=1"})
	passtest.Fails(t, "a discount of 1", err, "problem.discount: 1 is not allowed without a horizon")
}

func TestOnlyTheProblemAndTheScoreCount(t *testing.T) {
	settings := []string{"problem.discount=0.5", "score.steps=7", "optimizer.evaluations=9", "problem.factory.slip=0.5"}
	c, warnings, err := single.Problem(cell.Standard, "pentagon", settings)
	if err != nil || c.Problem.Discount != 0.5 || c.Score.Steps != 7 || c.Optimizer.Evaluations == 9 {
		t.Errorf("got %+v and %v", c, err)
	}
	passtest.Warns(t, "two idle settings", warnings,
		"optimizer.evaluations has no effect, since this command takes only a problem's parameters",
		`problem.factory.slip has no effect, since it is only for "factory"`)
}

func TestASpecMustHaveOneProblem(t *testing.T) {
	r := passtest.Must(passtest.Resolve(`experiments: {
		plain: problem: file: "m"
		same: {problem: file: "./m", sweep: grid: "controller.spread": [1, 2]}
		other: problem: {file: "m", horizon: 3}
		swept: {problem: file: "m", sweep: grid: {"controller.spread": [1], "problem.discount": [0.5, 0.9]}}
	}`))
	for only, want := range map[string]string{
		"plain same": "",
		"other":      "",
		"":           "a.cue:4:10: experiments.other.problem: this command takes one problem, and this differs from that of plain",
		"swept":      "the sweep makes several; choose one, as with --set problem.discount=0.5",
		"plane":      `--only: unknown experiment "plane"; did you mean "plain"?`,
	} {
		_, err := single.Shared(r.Spec.Finder, r.Experiments, strings.Fields(only))
		passtest.Fails(t, only, err, want)
	}
}

func TestASimulatorBringsItsScoreUnlessOneIsSet(t *testing.T) {
	r := passtest.Must(passtest.Resolve(`experiments: a: {problem: simulator: command: ["run"], score: steps: 5}`))
	for setting, want := range map[string]cell.Count{"title=a": 5, "score.steps=7": 7} {
		ofSpec, ofCell := single.Divide(cell.Standard, []string{"problem.horizon=3", "params.n=1", setting})
		if !slices.Equal(ofSpec[:2], []string{"problem.horizon=3", "params.n=1"}) {
			t.Errorf("the spec's settings are %q", ofSpec)
		}
		own, _, _ := single.Problem(cell.Standard, "spec.cue", ofCell)
		c := single.WithProblem(own, ofCell, &r.Experiments[0].Cells[0])
		if c.Score.Steps != want || c.Problem.Simulator == nil || c.Problem.File != "" {
			t.Errorf("with %s, got %+v", setting, c)
		}
	}
}
