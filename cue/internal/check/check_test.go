package check_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/istate/istate/cue/internal/check"
	"github.com/istate/istate/cue/internal/passtest"
)

// optional returns the one warning that is wanted, or none.
func optional(want string) []string {
	return slices.DeleteFunc([]string{want}, func(w string) bool { return w == "" })
}

func TestWarningsOfAnExperiment(t *testing.T) {
	for fields, want := range map[string]string{
		`sweep: grid: "controller.spread": [1, 2, 1]`:                                    "sweep: 1 of the 3 cells repeat an earlier one",
		`sweep: grid: "estimator.beta": [0.1, 0.2]`:                                      `sweep: estimator.beta applies to none of the cells, so sweeping it changes nothing: it is only for "istate", "exp" or "belief"`,
		`sweep: grid: "params.n": [1, 2]`:                                                "sweep: nothing that applies to the cells depends on params.n",
		`sweep: grid: "params.n": [1, 2], controller: spread: params.n`:                  "",
		`sweep: grid: "params.n": [1, 2], controller: spread: params.n, seeds: params.n`: "seeds: this is for the whole experiment",

		`controller: file: "c"`:                            `controller: no optimizer is given, so this controller is trained further by "cg"`,
		`controller: file: "c", estimator: kind: "exp"`:    "no optimizer is given",
		`controller: file: "c", optimizer: evaluations: 5`: "",
		`controller: file: "c", optimizer: kind: "none"`:   "",

		"controller: istates: 3, seeds: 2":                  "controller: in 1 of 1 cells the controller is dense",
		"controller: next: [[[0, 1], [0, 1]]]":              "the controller is dense",
		"controller: next: [[[0, 1], [1]]]":                 "",
		"controller: {istates: 3, spread: 1}":               "",
		`controller: istates: 3, intended: ["dense-start"]`: "",

		"seeds: 2":                              "seeds: nothing in these runs is random, so the 2 seeds repeat one run",
		`seeds: 2, estimator: kind: "istate"`:   "",
		`seeds: 2, intended: ["repeated-runs"]`: "",
		"sweep: halving: first: 200":            "sweep.halving: this has no effect",
		"sweep: halving: first: 199":            "",
	} {
		r := passtest.Must(passtest.Resolve(passtest.OnPentagon(fields) + "params: n: 1"))
		passtest.Warns(t, fields, check.Experiment(r.Spec, r.Variants, r.Experiments[0]), optional(want)...)
	}
}

func checkWhole(text string, settings ...string) ([]string, error) {
	r := passtest.Must(passtest.Resolve(`experiments: [string]: problem: builtin: "pentagon", experiments: a: {}`+"\n"+text, settings...))
	return check.Whole(r.Spec, r.Experiments)
}

func TestWhatIsWrittenToNoEffect(t *testing.T) {
	for text, want := range map[string]string{
		"experiments: a: estimator: beta: 0.5":                                    `a.cue:2:28: warning: experiments.a.estimator.beta: this has no effect, since it is only for "istate"`,
		"experiments: a: optimizer: improvement: 1":                               "it is only for an optimizer with patience",
		`experiments: a: problem: {discount: 0.5, objective: "average"}`:          "the objective is the average reward",
		`experiments: a: problem: {discount: 0.5, objective: "total"}`:            "the objective is the undiscounted total",
		`experiments: a: {problem: horizon: 5, estimator: tolerance: 0.1}`:        "GAMP steps through a horizon",
		`experiments: a: {optimizer: kind: "none", estimator: solver: "exact"}`:   `the optimizer is "none"`,
		`experiments: a: {optimizer: kind: "search", estimator: solver: "exact"}`: `the optimizer "search" makes its own estimates`,
		`experiments: a: optimizer: {kind: "learn", evaluations: 5}`:              `the optimizer "learn" has a budget of its own`,
		// What several share need only change one.
		`experiments: [string]: estimator: beta: 0.5, experiments: b: estimator: kind: "exp"`: "",
		`experiments: [string]: estimator: beta: 0.5, experiments: b: {}`:                     "experiments.a.estimator.beta",

		`figures: f: {x: "seed", z: "eta"}`:                    `figures.f.z: this has no effect, since only a figure of the kind "heat" has a z`,
		`figures: f: {x: "seed", kind: "heat", log_x: true}`:   "figures.f.log_x: this has no effect",
		`figures: f: {x: "seed", kind: "scatter", band: "ci"}`: "figures.f.band: this has no effect",
		`steps: s: {command: ["a"], outputs: ["b", "./B"]}`:    "steps.s.outputs.1: b and ./B are one file on macOS and Windows",
	} {
		passtest.Warns(t, text, passtest.Must(checkWhole(text)), optional(want)...)
	}
}

func TestWhatIsSetToNoEffect(t *testing.T) {
	for settings, want := range map[string]string{
		"estimator.beta=0.5":               "",
		"experiments.a.estimator.beta=0.5": "--set experiments.a.estimator.beta=0.5: warning: estimator.beta has no effect",
		"optimizer.rate=1":                 "optimizer.rate has no effect",
		"seeds=2 seeds=3":                  "--set seeds=2: warning: this has no effect, since it is replaced by --set seeds=3",
	} {
		warnings := passtest.Must(checkWhole(`experiments: b: estimator: kind: "exp"`, strings.Fields(settings)...))
		passtest.Warns(t, settings, warnings, optional(want)...)
	}
}

func TestNamesThatReferToNothing(t *testing.T) {
	const steps = `steps: [string]: {command: ["a"], outputs: *["b"] | _}` + "\n"
	for text, want := range map[string]string{
		`tables: t: from: ["a", "nosuch"]`:                                   `a.cue:2:24: tables.t.from.1: unknown experiment "nosuch"`,
		`figures: f: {x: "seed", from: ["nosuch"]}`:                          "figures.f.from.0: unknown experiment",
		`checks: c: {holds: "true", from: ["nosuch"]}`:                       "checks.c.from.0: unknown experiment",
		`experiments: a: controller: from: "nosuch"`:                         `experiments.a.controller.from: unknown experiment "nosuch"`,
		`experiments: a: controller: from: "a"`:                              "these experiments need each other: a → a",
		steps + `steps: s: tables: ["runs", "nosuch"]`:                       `steps.s.tables.1: unknown table "nosuch"`,
		steps + `steps: s: inputs: ["../a"]`:                                 "steps.s.inputs.0: the path must be relative",
		steps + `steps: s: outputs: ["/a"]`:                                  "steps.s.outputs.0: the path must be relative",
		steps + `steps: {s: after: ["t"], t: after: ["u"], u: after: ["t"]}`: "steps.u.after: these steps need each other: s → t → u → t",
		steps + `steps: {s: after: ["t", "u"], t: after: ["u"], u: {}}`:      "",
	} {
		_, err := checkWhole(text)
		passtest.Fails(t, text, err, want)
	}
}

func TestSettingsOfParams(t *testing.T) {
	text := passtest.OnPentagon(`controller: spread: params.size, sweep: where: "params.filter > 0"`) + "params: {size: 2, filter: 1, unused: 1}"
	for setting, want := range map[string]struct{ warning, fault string }{
		"params.size=3":         {},
		"params.filter=2":       {},
		"params.unused=1":       {},
		"params.unused=2":       {warning: "the rest of the spec comes out the same without it"},
		"params.different=2":    {warning: "the spec has no params.different"},
		"params.sise=3":         {fault: `--set params.sise=3: unknown field of params "sise"; did you mean "size"?`},
		"experiments.b.seeds=2": {fault: `--set: unknown experiment "b"`},
	} {
		warnings, err := check.Settings(passtest.Evaluated(text, setting), []string{"a"})
		passtest.Fails(t, setting, err, want.fault)
		passtest.Warns(t, setting, warnings, optional(want.warning)...)
	}
}
