package cue

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func loadIn(l *Language, text string, settings ...string) (*Spec, error) {
	return l.LoadFS("spec", fstest.MapFS{"a.cue": {Data: []byte(text)}}, settings...)
}

// described loads an experiment on Pentagon, and describes its cells.
func described(t *testing.T, fields string, settings ...string) (cells []string) {
	t.Helper()
	spec, err := loadIn(standard, `experiments: a: {problem: builtin: "pentagon"`+"\n"+fields+"}", settings...)
	if err != nil {
		t.Fatal(err)
	}
	e := spec.Experiments[0].Value
	for i := range e.Cells {
		cells = append(cells, e.Describe(&e.Cells[i]))
	}
	return cells
}

func TestASweepIsNestedLoops(t *testing.T) {
	var want []string
	for _, kind := range []string{"istate", "exp"} {
		for i, istates := range []int{2, 4, 8} {
			for _, beta := range []float64{0.5, 0.7, 0.9} {
				if degree := []int{1, 2, 2}[i]; beta < 0.8 || istates < 8 {
					want = append(want, fmt.Sprintf("estimator=%s istates=%d degree=%d beta=%v estimator_steps=%d", kind, istates, degree, beta, 100*istates))
				}
			}
		}
	}
	got := described(t, `sweep: {
		list: [{estimator: kind: "istate"}, {estimator: kind: "exp"}]
		zip: {"controller.istates": [2, 4, 8], "controller.degree": [1, 2, 2]}
		grid: "estimator.beta": {from: 0.5, to: 0.9, step: 0.2}
		derive: "estimator.steps": "100 * controller.istates"
		where: "estimator.beta < 0.8 || controller.istates < 8"
	}`)
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestRanges(t *testing.T) {
	for span, want := range map[string]string{
		`{from: 1, to: 100, count: 3, scale: "log"}`: "1 10 100",
		`{from: 8, to: 1, step: 2, scale: "log"}`:    "8 4 2 1",
		`{from: 0, to: 0.3, step: 0.1}`:              "0 0.1 0.2 0.3",
		`{from: 0, to: 1, step: 0.4}`:                "0 0.4 0.8",
	} {
		got := strings.ReplaceAll(strings.Join(described(t, `sweep: grid: "controller.spread": `+span), " "), "spread=", "")
		if got != want {
			t.Errorf("%s gives %s, want %s", span, got, want)
		}
	}
}

func TestMoreRandomSamplesKeepTheEarlierOnes(t *testing.T) {
	const sweep = `sweep: random: {samples: %d, over: "controller.spread": {from: 1, to: 3}}`
	few, many := described(t, fmt.Sprintf(sweep, 5)), described(t, fmt.Sprintf(sweep, 400))
	if !slices.Equal(few, many[:5]) {
		t.Errorf("%v is not the start of the longer sweep", few)
	}
	mean := 0.0
	for _, cell := range many {
		mean += must(strconv.ParseFloat(strings.TrimPrefix(cell, "spread="), 64)) / 400
	}
	if math.Abs(mean-2) > 0.1 { // The standard error is 0.03.
		t.Errorf("the mean is %v, want 2", mean)
	}
}

func TestCellsThatDifferToNoEffectCountOnce(t *testing.T) {
	got := described(t, `sweep: grid: {"estimator.kind": ["gamp", "exp"], "estimator.beta": [0.5, 0.9]}`)
	if want := []string{"estimator=gamp", "estimator=exp beta=0.5", "estimator=exp beta=0.9"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestASettingEndsASweep(t *testing.T) {
	got := described(t, `sweep: grid: {"controller.istates": [2, 3], "controller.spread": [1, 2]}`, "controller.istates=7")
	if want := []string{"spread=1", "spread=2"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestDefaultsThatDependOnOtherParameters(t *testing.T) {
	for _, c := range []struct{ settings, path, want string }{
		{"", "optimizer.kind", "cg"}, {"gradient.samples=3", "optimizer.kind", "none"},
		{"", "estimator.tolerance", "1e-10"}, {"estimator.solver=iteration", "estimator.tolerance", "0.0001"},
		{"estimator.solver=exact", "estimator.tolerance", ""}, {"estimator.tolerance=0.5", "estimator.tolerance", "0.5"},
		{"controller.istates=5", "controller.degree", "5"}, {"estimator.kind=belief", "controller.istates", ""},
		{"", "problem.factory.slip", ""}, {"", "problem.maze.turn.stay", "0.05"}, {"problem.builtin=factory", "problem.maze.map", ""},
	} {
		cell := must(DefaultCell("pentagon", strings.Fields(c.settings)...))
		if got := ParameterAt(c.path).Get(&cell).String(); got != c.want {
			t.Errorf("with %q, %s is %q, want %q", c.settings, c.path, got, c.want)
		}
	}
}

func TestErrorsNameTheirPlace(t *testing.T) {
	for text, want := range map[string]string{
		"experiments: a: {\n\tproblem: builtin: \"pentagon\"\n\tseedz: 2\n}":                    `a.cue:3:2: experiments.a.seedz`,
		"experiments: a: {\n\tproblem: {builtin: \"pentagon\", file: \"m\"}\n}":                 "a.cue:2:2: experiments.a.problem: give exactly one of builtin, file, tables, generate, simulator and maze.map",
		"experiments: a: {\n\tproblem: builtin: \"pentagon\"\n\tcontroller: hand: true\n}":      `a.cue:3:14: experiments.a.controller.hand: only "heaven-hell" and "factory"`,
		"experiments: a: {problem: builtin: \"pentagon\", controller: from: \"a\"}":             "need each other: a → a",
		"experiments: a: {problem: builtin: \"pentagon\", sweep: grid: \"estimator.bta\": [1]}": `did you mean "estimator.beta"`,
	} {
		if _, err := loadIn(standard, text); !errors.As(err, new(*Error)) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %s", text, err, want)
		}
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
