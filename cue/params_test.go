package cue

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const withParams = `params: {
	size:  *2 | int & <=100
	twice: 2 * size
	slip:  *0.1 | number
	kind:  "adam"
	warm:  false
	rates: {first: 0.5, second: 1}
}
_shared: degree: params.size
experiments: a: {
	problem: {builtin: "pentagon", maze: forward: stay: params.slip}
	controller: _shared & {istates: params.twice}
	optimizer: {kind: params.kind, quadratic: params.rates.first}
	if params.warm {controller: spread: 1}
	intended: ["dense-start"]
`

func varied(sweep string, settings ...string) (*Spec, error) {
	return loadIn(standard, withParams+"\tsweep: "+sweep+"\n}", settings...)
}

func TestACellUnderSweptParamsIsTheCellUnderSetOnes(t *testing.T) {
	for sweep, cells := range map[string][]string{
		`grid: {"params.size": [1, 3], "params.warm": [false, true]}`:         {"size=1 warm=false", "size=1 warm=true", "size=3 warm=false", "size=3 warm=true"},
		`zip: {"params.slip": [0, 0.25], "params.kind": ["cg", "lbfgs"]}`:     {"slip=0 kind=cg", "slip=0.25 kind=lbfgs"},
		`list: [{params: rates: first: 2}, {"params.twice": 7}]`:              {"rates.first=2", "twice=7"},
		`grid: "params.rates": [{first: 3}]`:                                  {"rates={first:3}"},
		`grid: "params.size": {from: 1, to: 10, count: 3, scale: "log"}`:      {"size=1", "size=3", "size=10"},
		`{grid: "params.size": [1, 2, 3], where: "params.twice != 4"}`:        {"size=1", "size=3"},
		`{grid: "params.slip": [0.2, 7], where: "params.slip <= 1"}`:          {"slip=0.2"},
		`{grid: "params.size": [4], derive: "params.slip": "1/params.twice"}`: {"size=4 slip=0.125"},
	} {
		spec := must(varied(sweep))
		got := spec.Experiments[0].Value.Cells
		if len(got) != len(cells) || len(spec.Warnings) > 0 {
			t.Fatalf("%s gave %d cells, and warned %q", sweep, len(got), spec.Warnings)
		}
		for i, cell := range cells {
			settings := strings.Fields(strings.ReplaceAll(" "+cell, " ", " params."))
			want := must(varied("{}", settings...)).Experiments[0].Value.Cells[0]
			if got, want := string(must(got[i].Encode())), string(must(want.Encode())); got != want {
				t.Errorf("%s, cell %d:\n got %s\nwant %s", sweep, i, got, want)
			}
		}
	}
}

func TestRandomParamsKeepToTheirType(t *testing.T) {
	spec := must(varied(`random: {samples: 200, over: {"params.size": {from: 1, to: 4}, "params.slip": {from: 0, to: 0.5}}}`))
	sizes := map[int]bool{}
	for _, cell := range spec.Experiments[0].Value.Cells {
		sizes[cell.Controller.Degree] = true
		if spec.Swept[0].Get(&cell).Number != float64(cell.Controller.Degree) || spec.Swept[1].Get(&cell).Number != cell.Problem.Maze.Forward.Stay {
			t.Fatalf("the cell %s has other values", spec.Experiments[0].Value.Describe(&cell))
		}
	}
	if len(sizes) != 4 {
		t.Errorf("the sizes drawn are %v", sizes)
	}
}

func TestParamsHaveTypedColumnsInEveryExperiment(t *testing.T) {
	spec := must(loadIn(standard, `params: {n: 1, x: 1, seed: *1 | int, rate: 0.5, on: true, "my name": "a", cap: *null | int, a: k: 1, b: k: [1]}
		experiments: [string]: problem: builtin: "pentagon"
		experiments: a: sweep: zip: {"params.n": [2], "params.x": [0.5], "params.seed": [2], "params.rate": [1], "params.on": [false],
			"params.my name": ["b"], "params.cap": [3], "params.a.k": [2], "params.b.k": [[2, 3]]}
		experiments: b: {}`))
	var got []string
	for _, p := range spec.Swept {
		got = append(got, fmt.Sprintf("%s %v %v %v %v", p.Column, p.Type, p.Whole, p.Get(&spec.Experiments[0].Value.Cells[0]), p.Get(&spec.Experiments[1].Value.Cells[0])))
	}
	want := []string{
		"n a number true 2 1", "x a number false 0.5 1", "params_seed a number true 2 1", "rate a number false 1 0.5", "on true or false false false true",
		"my_name text false b a", "cap a number true 3 ", "params_a_k a number true 2 1", "params_b_k text false [2,3] [1]",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestSetEndsASweepOverAParam(t *testing.T) {
	spec := must(varied(`grid: "params.size": [1, 3]`, "params.size=5"))
	if cells := spec.Experiments[0].Value.Cells; len(cells) != 1 || cells[0].Controller.IStates != 10 || spec.Swept[0].Get(&cells[0]).Number != 5 || len(spec.Warnings) > 0 {
		t.Errorf("got %d cells, the first with %d I-states, and the warnings %q", len(cells), cells[0].Controller.IStates, spec.Warnings)
	}
}

func TestParamsWorkBesideACopyOfTheSchema(t *testing.T) {
	text := Schema + "\n#Spec\n" + withParams + `sweep: grid: "params.slip": [0.3]` + "\n}"
	if cell := must(loadIn(standard, text)).Experiments[0].Value.Cells[0]; cell.Controller.Degree != 2 || cell.Problem.Maze.Forward.Stay != 0.3 {
		t.Errorf("got %+v", cell)
	}
}

func TestFaultsAndDoubtsOfParams(t *testing.T) {
	for sweep, want := range map[string]string{
		`grid: "params.sise": [1]`:                                                `a.cue:16:15: experiments.a.sweep.grid."params.sise": unknown parameter "params.sise"; did you mean "params.size"?`,
		`grid: "params.size": [2.5]`:                                              `a.cue:16:31: experiments.a.sweep.grid."params.size".0: 2.5 is not allowed; it must be`,
		`grid: "params.size": [101]`:                                              "101 is not allowed",
		`grid: "params.kind": [1]`:                                                "1 is not allowed; it must be string",
		`grid: "params.twice": [9007199254740993]`:                                "more digits than a table can hold",
		`grid: "params.slip": [0.1, 2]`:                                           "a.cue:11:48: experiments.a.problem.maze.forward.stay: in the cell params.slip=2: 2 is not allowed",
		`grid: "params.rates": [{second: 1}]`:                                     "in the cell params.rates={\"second\":1}: undefined field: first",
		`grid: "params.twice": [1]`:                                               "in the cell params.twice=1: degree 2 is more than the 1 I-states",
		`grid: "params.rates.second": [1, 2]`:                                     "warning: experiments.a.sweep: nothing that applies to the cells depends on params.rates.second",
		`grid: "params.size": [1, 3]` + "\nseeds: params.size":                    "warning: experiments.a.seeds: this is for the whole experiment",
		"{}}\nparams: other: int\n{":                                              "params.other: this needs a default",
		`grid: "params.twice": [1e9]` + "\n_long: list.Range(0, params.twice, 1)": "this makes 1000000000 values",
	} {
		text := withParams + "\tsweep: " + sweep + "\n}"
		if strings.Contains(sweep, "list.") {
			text = "import \"list\"\n" + text
		}
		spec, err := loadIn(standard, text)
		got := fmt.Sprint(err)
		if err == nil {
			got = strings.Join(spec.Warnings, "\n")
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s gave %q, want %q", sweep, got, want)
		}
	}
}

func TestGlobs(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "odd [name]")
	for _, name := range []string{"m/a10.POMDP", "m/a2.POMDP", "m/b.pomdp", "m/._a2.POMDP", "m/deep.POMDP/c.POMDP", "specs/a.cue"} {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil || os.WriteFile(path, nil, 0o666) != nil {
			t.Fatal(err)
		}
	}
	for sweep, want := range map[string]string{
		`grid: "problem.file": {glob: "../m/*.POMDP"}`:                        "../m/a2.POMDP ../m/a10.POMDP | case matters, so this leaves out ../m/b.pomdp",
		`grid: "problem.file": {glob: "../m/**/*.{POMDP,pomdp}"}`:             "../m/a2.POMDP ../m/a10.POMDP ../m/b.pomdp ../m/deep.POMDP/c.POMDP |",
		`grid: "params.model": {glob: "../m/b*"}`:                             "../m/b.pomdp |",
		`random: {samples: 1, over: "problem.file": {glob: "../m/a?.POMDP"}}`: "../m/a2.POMDP |",
		`grid: "problem.file": {glob: "*.POMDP"}`:                             "no file matches *.POMDP, which is relative to the spec",
		`grid: "problem.file": {glob: "absent/*"}`:                            "no file matches absent/*",
		`grid: "problem.file": {glob: "../m/B*"}`:                             "case matters, so ../m/b.pomdp does not",
		`grid: "problem.file": {glob: "["}`:                                   "syntax error in pattern",
		`grid: "controller.istates": {glob: "*"}`:                             "for a parameter that takes a path",
	} {
		path := filepath.Join(dir, "specs", "a.cue")
		if err := os.WriteFile(path, []byte(`params: model: "x", experiments: a: {problem: file: params.model, sweep: `+sweep+"}"), 0o666); err != nil {
			t.Fatal(err)
		}
		spec, err := Load(path)
		got := fmt.Sprint(err)
		if err == nil {
			got = ""
			for _, cell := range spec.Experiments[0].Value.Cells {
				got += cell.Problem.File + " "
			}
			_, warning, _ := strings.Cut(strings.Join(spec.Warnings, ""), `file": `)
			got += "| " + warning
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s gave %q, want %q", sweep, got, want)
		}
	}
}
