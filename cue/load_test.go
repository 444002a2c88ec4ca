package cue

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/istate/istate/cue/internal/passtest"
)

// Each pass has its own tests. These are of the line as a whole.

func must[T any](value T, err error) T { return passtest.Must(value, err) }

func loadIn(l *Language, text string, settings ...string) (*Spec, error) {
	return l.LoadFS("spec", fstest.MapFS{"a.cue": {Data: []byte(text)}}, settings...)
}

func TestASpecHasWhatEachPassGave(t *testing.T) {
	spec := must(loadIn(standard, `
		params: {size: *2 | int, unused: 1}
		experiments: [string]: problem: builtin: "pentagon"
		experiments: a: {
			controller: {istates: 2 * params.size, spread: 1}
			sweep: {grid: {"params.size": [1, 3], "estimator.beta": [0.5]}, halving: first: 10}
		}
		experiments: b: {label: "B", problem: horizon: 5, optimizer: rate: 1}`,
		"params.unused=2", "experiments.a.seeds=[4, 5]"))
	a, b := spec.Experiments[0].Value, spec.Experiments[1].Value
	size := spec.Parameters()[len(Parameters())]
	got := fmt.Sprintln(a.Label, b.Label, a.Seeds, *a.Halving, a.Describe(&a.Cells[1]), a.Cells[1].Controller.Degree,
		size.Column, size.Get(&b.Cells[0]), spec.HasHorizon, spec.ProblemName(&b.Cells[0]))
	if want := "a B [4 5] {10 2} size=3 6 size 2 true pentagon\n"; got != want {
		t.Errorf("got %swant %s", got, want)
	}
	passtest.Warns(t, "the spec", spec.Warnings, "--set params.unused=2", "estimator.beta applies to none", "b.optimizer.rate")
}

func TestEveryPassesFaultsAreErrorsWithAPlace(t *testing.T) {
	for _, c := range []struct{ fields, setting, position string }{
		{"", "seeds", "--set seeds"},
		{"seedz: 2", "title=a", "a.cue:2:1"},
		{"", "experiments.b.seeds=1", "--set"},
		{`sweep: where: "false"`, "title=a", "a.cue:2:8"},
		{"controller: hand: true", "title=a", "a.cue:2:13"},
		{`controller: from: "a"`, "title=a", "a.cue:2:13"},
	} {
		_, err := loadIn(standard, passtest.OnPentagon(c.fields), c.setting)
		if placed, is := errors.AsType[*Error](err); !is || !strings.HasSuffix(placed.Position, c.position) {
			t.Errorf("%+v gave %v", c, err)
		}
	}
}

func TestAllTheExperimentsShareTheLimitOnRuns(t *testing.T) {
	_, err := loadIn(standard, `experiments: [string]: {problem: builtin: "pentagon", seeds: 600_000}, experiments: {a: {}, b: {}}`)
	passtest.Fails(t, "two experiments", err, "experiments.b.seeds: the spec has more than the limit")
}

func TestTheEmbeddedSpecsLoadWithNoWarning(t *testing.T) {
	if warnings := slices.Concat(must(LoadFS("paper", Paper())).Warnings, must(LoadFS("starter", Starter())).Warnings); len(warnings) > 0 {
		t.Error(warnings)
	}
}

func TestOnlyKeepsWhatIsStartedFrom(t *testing.T) {
	spec := must(loadIn(standard, `
		experiments: [string]: problem: builtin: "pentagon"
		experiments: {a: {}, b: controller: from: "a", c: {}}
		tables: {all: columns: n: "count()", other: {from: ["c"], columns: n: "count()"}}`))
	if err := spec.Only("b"); err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprint(spec.Experiments.Names(), spec.Tables.Names(), spec.Tables[0].Value.Omitted)
	if want := "[a b] [all] [c]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// BenchmarkLoad times what a command waits for before it starts: specs that are small, wide, and varied by params.
func BenchmarkLoad(b *testing.B) {
	b.Run("paper", func(b *testing.B) {
		for b.Loop() {
			must(LoadFS("paper", Paper()))
		}
	})
	for _, c := range []struct{ name, fields string }{
		{"one cell", ""},
		{"100,000 cells", `optimizer: kind: "adam", sweep: {
			grid: {"optimizer.rate": {from: 0.1, to: 1, count: 400}, "controller.spread": {from: 1, to: 2, count: 250}}
			derive: "optimizer.decay": "optimizer.rate / 10"
			where: "controller.spread > 0"
		}`},
		{"500 variants", `controller: spread: params.x, sweep: grid: "params.x": {from: 1, to: 2, count: 500}`},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				must(loadIn(standard, passtest.OnPentagon(c.fields)+"params: x: 0.5"))
			}
		})
	}
}
