package cue_test

import (
	"fmt"
	"testing"
	"testing/fstest"

	"github.com/istate/istate/cue"
)

func loadLimited(t *testing.T, fields string, settings ...string) *cue.Spec {
	t.Helper()
	text := `experiments: e: {problem: {builtin: "pentagon", limits: fuel: 9}, ` + fields + "}"
	spec, err := cue.LoadFS("spec", fstest.MapFS{"a.cue": {Data: []byte(text)}}, settings...)
	if err != nil || len(spec.Warnings) > 0 {
		t.Fatalf("%s gave %v, and %+v", fields, err, spec)
	}
	return spec
}

func TestEachLimitIsAParameter(t *testing.T) {
	for _, c := range []struct {
		sweep         string
		settings      []string
		want, columns string
	}{
		{`grid: "problem.limits.wear": [1, 2]`, nil, "map[fuel:9 wear:1]map[fuel:9 wear:2]", "limit_wear "},
		{`list: [{problem: limits: "a.b c": 0}]`, nil, "map[a.b c:0 fuel:9]", "limit_a_b_c "},
		{`grid: "problem.limits.wear": [1, 2]`, []string{"problem.limits.wear=3"}, "map[fuel:9 wear:3]", "limit_wear "},
		{`grid: "problem.limits": [{wear: 1}]`, nil, "map[wear:1]", "problem_limits "},
		{
			`grid: "problem.limits.wear": [1, 2], derive: "problem.limits.fuel": "2 * problem.limits.wear", where: "problem.limits.fuel > 3"`,
			nil, "map[fuel:4 wear:2]", "limit_wear limit_fuel ",
		},
	} {
		spec, got, columns := loadLimited(t, "sweep: {"+c.sweep+"}", c.settings...), "", ""
		for _, cell := range spec.Experiments[0].Value.Cells {
			got += fmt.Sprint(*cell.Problem.Limits)
		}
		for _, p := range spec.Swept {
			columns += p.Column + " "
		}
		if got != c.want || columns != c.columns {
			t.Errorf("%s gave %s in the columns %s; want %s in %s", c.sweep, got, columns, c.want, c.columns)
		}
	}
}

func TestAProblemWithLimitsIsSearchedByDefault(t *testing.T) {
	for fields, want := range map[string]string{
		"": "search 256", "controller: istates: 3": "search 3", `optimizer: kind: "none"`: "none 1",
	} {
		cell := loadLimited(t, fields).Experiments[0].Value.Cells[0]
		if got := fmt.Sprint(cell.Optimizer.Kind, " ", cell.Controller.IStates); got != want {
			t.Errorf("%q gave %s, want %s", fields, got, want)
		}
	}
}
