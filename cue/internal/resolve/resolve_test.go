package resolve_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/passtest"
)

const (
	pentagon  = `problem: builtin: "pentagon", `
	simulator = `problem: simulator: command: ["run"], `
)

func resolve(fields string) (passtest.Resolved, error) {
	return passtest.Resolve("experiments: a: {" + fields + "}\nparams: n: 1")
}

func TestDefaultsThatDependOnOtherParameters(t *testing.T) {
	for fields, want := range map[string]string{
		pentagon:                  "optimizer.kind=cg estimator.tolerance=1e-10 problem.maze.turn.stay=0.05",
		pentagon + "gradient: {}": "optimizer.kind=none",
		pentagon + `estimator: solver: "iteration"`:     "estimator.tolerance=0.0001",
		pentagon + "estimator: tolerance: 0.5":          "estimator.tolerance=0.5",
		pentagon + "controller: istates: 5":             "controller.degree=5",
		simulator:                                       "optimizer.kind=learn controller.istates=300 score.steps=200000",
		simulator + "controller: istates: 1":            "controller.istates=1",
		simulator + `estimator: kind: "exp"`:            "optimizer.kind=cg controller.istates=1",
		simulator + `sweep: grid: "score.steps": [4e6]`: "score.steps=4000000",
	} {
		c := &passtest.Must(resolve(fields)).Experiments[0].Cells[0]
		for setting := range strings.FieldsSeq(want) {
			path, value, _ := strings.Cut(setting, "=")
			if got := cell.Standard.ParameterAt(path).Read(c).String(); got != value {
				t.Errorf("with %s, %s is %s, want %s", fields, path, got, value)
			}
		}
	}
}

// A value that stayed would be in the run's cache key.
func TestWhatDoesNotApplyIsCleared(t *testing.T) {
	for fields, path := range map[string]string{
		pentagon + `estimator: {solver: "exact", tolerance: 0.5}`:      "estimator.tolerance",
		pentagon + `estimator: kind: "belief", controller: istates: 4`: "controller.istates",
		pentagon + "estimator: beta: 0.5":                              "estimator.beta",
		pentagon + "problem: factory: slip: 0.5":                       "problem.factory.slip",
		pentagon + "optimizer: improvement: 0.5":                       "optimizer.improvement",
		`problem: builtin: "factory"`:                                  "problem.maze.turn.stay",
	} {
		if cell.Standard.ParameterAt(path).IsSet(&passtest.Must(resolve(fields)).Experiments[0].Cells[0]) {
			t.Errorf("with %s, %s is still set", fields, path)
		}
	}
}

func TestParametersThatDoNotGoTogether(t *testing.T) {
	for fields, want := range map[string]string{
		"":                              "problem: give exactly one of builtin, file, tables, generate, simulator and maze.map",
		pentagon + `problem: file: "m"`: "problem: give exactly one of",
		pentagon + `problem: {horizon: 3, objective: "average"}`: "problem.horizon: a horizon gives a sum of rewards",
		pentagon + "problem: discount: 1":                        "problem.discount: 1 is not allowed without a horizon",
		`problem: generate: {command: ["a"], inputs: ["../b"]}`:  "problem.generate.inputs: the path must be relative",

		pentagon + `controller: {file: "c", hand: true}`:              "controller: give at most one of next, hand, file and from",
		pentagon + `controller: {file: "c", distil: true}`:            "controller: distil makes its own start",
		pentagon + `controller: file: "c", optimizer: kind: "search"`: `controller: the "search" optimizer makes its own start`,
		pentagon + `controller: grow: 4, estimator: kind: "exp"`:      `read the model, so they need the estimator "gamp"`,
		pentagon + `optimizer: {kind: "natural", quadratic: 1}`:       `optimizer.quadratic: the "natural" optimizer takes no penalty`,
		pentagon + "controller: hand: true":                           `controller.hand: only "heaven-hell" and "factory" have a hand policy`,
		pentagon + `sweep: grid: "controller.degree": [1, 3]`:         `"controller.degree": in the cell degree=3: degree 3 is more than the 1 I-states`,

		`problem: simulator: {}`:                               "problem.simulator: give exactly one of command and gymnasium",
		`problem: simulator: {}, sweep: grid: "params.n": [2]`: "in the cell params.n=2: give exactly one of command and gymnasium",
		simulator + `problem: simulator: python: "p"`:          "are for gymnasium",
		simulator + `problem: simulator: inputs: ["/a"]`:       "problem.simulator.inputs: the path must be relative",
		simulator + `problem: observe: "state"`:                "problem.observe: observing the state needs a model",
		simulator + "problem: restart: true":                   "problem.restart: a simulator restarts itself",
		simulator + "gradient: {}":                             "gradient: the exact gradient needs a model",
		simulator + "controller: distil: true":                 "controller: a start by distil or grow needs a model",
		simulator + `optimizer: kind: "search"`:                `optimizer.kind: the "search" optimizer needs a model`,
		simulator + `estimator: kind: "belief"`:                `estimator.kind: the "belief" estimator needs a model`,
		simulator + `estimator: kind: "gamp"`:                  `and a simulator has none; use "istate" or "exp", or the optimizer "learn"`,
	} {
		_, err := resolve(fields)
		passtest.Fails(t, fields, err, want)
	}
}

func TestCellsThatDifferToNoEffectCountOnce(t *testing.T) {
	e := passtest.Must(resolve(pentagon + `sweep: grid: {"estimator.kind": ["gamp", "exp"], "estimator.beta": [0.5, 0.9, 0.5]}`)).Experiments[0]
	var got []string
	for i := range e.Cells {
		got = append(got, e.Cells[i].Describe(e.Swept))
	}
	if want := []string{"estimator=gamp", "estimator=exp beta=0.5", "estimator=exp beta=0.9"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if e.Made != 6 || e.Repeats != 2 {
		t.Errorf("%d cells were made, and %d were repeats", e.Made, e.Repeats)
	}
}
