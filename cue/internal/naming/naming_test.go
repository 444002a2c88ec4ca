package naming_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/naming"
	"github.com/istate/istate/cue/internal/passtest"
)

func TestDifferentModelsNeverShareAName(t *testing.T) {
	for fields, want := range map[string]string{
		`sweep: grid: "problem.file": ["m/a", "m/b", "./m/a"]`:                                               "a, b, a",
		`sweep: grid: "problem.file": ["a", "m/a"]`:                                                          "a, m/a",
		`sweep: list: [{problem: maze: map: "S-G"}, {problem: maze: map: "S-.-G"}, {problem: file: "maze"}]`: "maze, maze 2, ./maze",
		`problem: builtin: "factory", sweep: grid: "problem.factory.slip": [0, 0.5]`:                         "factory, factory",
		`problem: simulator: gymnasium: "Taxi-v3"`:                                                           "Taxi-v3",
		// Models that differ only by params are one problem.
		`problem: generate: {command: ["sh", "in/m.sh", "\(params.n)"], inputs: ["./in/m.sh"]}, sweep: grid: "params.n": [2, 3]`: "m.sh, m.sh",
	} {
		experiments := passtest.Must(passtest.Resolve("params: n: 1, experiments: a: {" + fields + "}")).Experiments
		problems := naming.ProblemsOf(experiments)
		var names []string
		for _, c := range experiments[0].Cells {
			names = append(names, problems.Name(&c))
		}
		if got := strings.Join(names, ", "); got != want {
			t.Errorf("%s gave %s, want %s", fields, got, want)
		}
	}
}

func TestParamsHaveTypedColumnsInEveryExperiment(t *testing.T) {
	r := passtest.Must(passtest.Resolve(`
		params: {n: 1, x: 1, seed: *1 | int, rate: 0.5, on: true, "my name": "a", cap: *null | int, a: k: 1, b: k: [1]}
		experiments: [string]: problem: builtin: "pentagon"
		experiments: a: sweep: zip: {
			"params.n": [2], "params.x": [0.5], "params.seed": [2], "params.rate": [1], "params.on": [false]
			"params.my name": ["b"], "params.cap": [3], "params.a.k": [2], "params.b.k": [[2, 3]]
		}
		experiments: b: {}`))
	swept, written := &r.Experiments[0].Cells[0], &r.Experiments[1].Cells[0]
	var got []string
	for _, p := range naming.ColumnsOf(cell.Standard, r.Variants, r.Experiments).Swept {
		got = append(got, fmt.Sprintf("%s: %v, %v, %v, %v", p.Column, p.Type, p.Whole, p.Get(swept), p.Get(written)))
	}
	want := []string{
		"n: a number, true, 2, 1",
		"x: a number, false, 0.5, 1",
		"params_seed: a number, true, 2, 1",
		"rate: a number, false, 1, 0.5",
		"on: true or false, false, false, true",
		"my_name: text, false, b, a",
		"cap: a number, true, 3, ",
		"params_a_k: a number, true, 2, 1",
		"params_b_k: text, false, [2,3], [1]",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestSomeColumnsAreOnlyForSomeSpecs(t *testing.T) {
	for fields, want := range map[string][3]bool{
		"":                          {},
		"gradient: {}":              {true, false, false},
		"problem: horizon: 5":       {false, true, false},
		`optimizer: kind: "search"`: {false, false, true},
		`optimizer: kind: "learn"`:  {},
	} {
		r := passtest.Must(passtest.Resolve(passtest.OnPentagon(fields)))
		columns := naming.ColumnsOf(cell.Standard, r.Variants, r.Experiments)
		if got := [3]bool{columns.Measures, columns.HasHorizon, columns.Searches}; got != want {
			t.Errorf("%s gave %+v", fields, columns)
		}
	}
}
