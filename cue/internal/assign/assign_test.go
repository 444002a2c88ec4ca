package assign_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/cue/internal/assign"
	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/passtest"
)

func withParams() *assign.Checker {
	checker := assign.New(cell.Standard)
	return checker.WithParams(checker.Schema.Context.CompileString(`params: {
		size: *2 | int & <=100, twice: 2 * size, slip: *0.1 | float, name: "a", cap: *null | int, rates: {first: 1, second: 2}
	}`))
}

func describe(all cell.Assignments, err error) string {
	if err != nil {
		return err.Error()
	}
	var parts []string
	for _, a := range all {
		parts = append(parts, fmt.Sprintf("%s=%v", a.Parameter.Path, a.Value))
	}
	return strings.Join(parts, " ")
}

func TestWrittenValues(t *testing.T) {
	checker := withParams()
	for _, c := range []struct{ path, value, want string }{
		{"controller.istates", "2e1", "controller.istates=20"},
		{"controller.istates", "0", "0 is not allowed; it must be uint & >=1 & <=10000"},
		{"controller.next", "[[[0]]]", "controller.next=[[[0]]]"},
		{"estimator", `{kind: "exp", beta: 0.5}`, "estimator.kind=exp estimator.beta=0.5"},
		{"estimator", "1", "1 is not allowed; it must be a struct of parameters"},
		{"", `{"problem.restart": true, score: steps: 5}`, "problem.restart=true score.steps=5"},
		{"estimator.bta", "1", `unknown parameter "estimator.bta"; did you mean "estimator.beta"?`},
		{"problem.tables.start", "[1]", "problem.tables is one value, so its parts are not parameters"},
		{"params.size", "3.0", "params.size=3"},
		{"params.size", "101", "101 is not allowed"},
		{"params.slip", "1", "params.slip=1"},
		{"params.twice", "2.5", "params.twice=2.5"},
		{"params.twice", "9007199254740993", "9007199254740993 has more digits than a table can hold"},
		{"params.name", "1", "1 is not allowed; it must be string"},
		{"params.sise", "1", `unknown parameter "params.sise"; did you mean "params.size"?`},
		{"params.rates", "{first: 3}", `params.rates={"first":3}`},
		{"params", "rates: first: 3", "params.rates.first=3"},
	} {
		got := describe(checker.Written(c.path, checker.Schema.Context.CompileString(c.value)))
		if !strings.HasPrefix(got, c.want) {
			t.Errorf("%s: %s gave %s, want %s", c.path, c.value, got, c.want)
		}
	}
	_, err := assign.New(cell.Standard).Parameter("params.size")
	passtest.Fails(t, "with no params", err, "declare it with a default")
}

func TestComputedValuesAreRounded(t *testing.T) {
	checker := withParams()
	for _, c := range []struct {
		path  string
		value float64
		want  string
	}{
		{"controller.spread", 0.30000000000000004, "controller.spread=0.3"},
		{"controller.istates", 2.6, "controller.istates=3"},
		{"estimator.steps", 123456789012.4, "estimator.steps=123456789012"},
		{"controller.istates", 0.4, "0 is not allowed"},
		{"controller.spread", math.Inf(1), "controller.spread has no finite value"},
	} {
		for range 2 { // The second answer may be remembered.
			a, err := checker.Computed(passtest.Must(checker.Parameter(c.path)), expr.Of(c.value))
			if got := describe(cell.Assignments{a}, err); !strings.HasPrefix(got, c.want) {
				t.Errorf("%v gave %s, want %s", c.value, got, c.want)
			}
		}
	}
}

func TestEachKindHasItsOwnDefault(t *testing.T) {
	checker, tolerance := assign.New(cell.Standard), cell.Standard.ParameterAt("estimator.tolerance")
	got := map[string]float64{}
	for _, d := range tolerance.Declarations() {
		got[d.WhenValue] = checker.DefaultFor(d, tolerance).Number
		passtest.Fails(t, "a half", checker.CheckFor(d, tolerance, expr.Of(0.5)), "")
		passtest.Fails(t, "2", checker.CheckFor(d, tolerance, expr.Of(2)), `for "gamp" with solver "`+d.WhenValue+`", 2 is not allowed`)
	}
	if got["krylov"] != 1e-10 || got["iteration"] != 1e-4 {
		t.Errorf("the defaults are %v", got)
	}
}
