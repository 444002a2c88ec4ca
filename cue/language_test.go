package cue

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/cue/internal/schema"
)

type annealing struct {
	Rate     float64
	Schedule string
	Period   int64 `json:"half_life"`
	Steps    []float64
	Limits   struct{ Low, High float64 }
}

var annealer = Kind{Group: Optimizers, Name: "anneal", Traits: Climbing, Parameters: reflect.TypeFor[annealing](), Schema: `
	rate: *3 | number & >=0 & <10
	schedule: *"flat" | "halving"
	if schedule == "halving" {
		half_life!: #Count
	}
	steps: *[1, 2] | [...number]
	limits: {low: *-1 | number, high: *1 | number}`,
}

func extended(kinds ...Kind) (*Language, error) {
	return NewLanguage(slices.Concat(schema.StandardKinds, kinds), []string{"low"})
}

func TestAKindsParametersReachItsStruct(t *testing.T) {
	l := must(extended(annealer))
	spec := must(loadIn(l, `experiments: a: {
		problem: builtin: "pentagon"
		optimizer: limits: high: 5
		sweep: list: [{optimizer: kind: "adam"}, {optimizer: kind: "anneal"}, {optimizer: {kind: "anneal", rate: 0, schedule: "halving", half_life: 2e6, steps: [7]}}]
	}`))
	cells := spec.Experiments[0].Value.Cells
	if cells[0].Optimizer.Rate != 0.1 || l.ParameterAt("optimizer.limits.high").Get(&cells[0]).Type != expr.Null {
		t.Errorf("Adam's cell is changed by another kind: %+v", cells[0].Optimizer)
	}
	for i, want := range map[int]string{1: "{3 flat 0 [1 2] {-1 5}}", 2: "{0 halving 2000000 [7] {-1 5}}"} {
		sent := must(l.DecodeCell(must(cells[i].Encode())))
		for _, cell := range []*Cell{&cells[i], sent} {
			var got annealing
			if err := cell.Decode(Optimizers, &got); err != nil || fmt.Sprint(got) != want {
				t.Errorf("cell %d gives %v and %v, want %s", i, got, err, want)
			}
		}
	}
}

func TestEachKindKeepsItsOwnLimits(t *testing.T) {
	l := must(extended(annealer))
	for optimizer, want := range map[string]string{
		`{kind: "adam", rate: 0}`:               `optimizer.rate: for "adam", 0 is not allowed`,
		`{kind: "anneal", rate: 20}`:            `optimizer.rate: for "anneal", 20 is not allowed`,
		`{kind: "anneal", schedule: "halving"}`: "optimizer.half_life: \"anneal\" with schedule \"halving\" needs a value",
	} {
		if _, err := loadIn(l, `experiments: a: {problem: builtin: "pentagon", optimizer: `+optimizer+`}`); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %s", optimizer, err, want)
		}
	}
}

func TestNewParametersRenameNoColumn(t *testing.T) {
	l := must(extended(annealer))
	for i, p := range Parameters() {
		if got := l.Parameters()[i].Column; got != p.Column {
			t.Errorf("%s became %s", p.Column, got)
		}
	}
	for path, want := range map[string]string{"schedule": "schedule", "steps": "optimizer_steps", "limits.low": "optimizer_limits_low", "limits.high": "high"} {
		if got := l.ParameterAt("optimizer." + path).Column; got != want {
			t.Errorf("the column of %s is %s, want %s", path, got, want)
		}
	}
}

func TestFaultyKindsAreRefused(t *testing.T) {
	type gain struct{ Gain float64 }
	for _, c := range []struct {
		schema     string
		parameters reflect.Type
		want       string
	}{
		{"gain: *1 | number\nextra: *1 | int", reflect.TypeFor[gain](), "no exported field for extra"},
		{"", reflect.TypeFor[gain](), "Gain would stay zero"},
		{"gain: *1 | number", reflect.TypeFor[struct{ Gain int }](), "cannot unmarshal"},
		{"gain: number", nil, "needs a default"},
		{"gain: *1 | numbre", nil, "numbre"},
		{`gain: *1 | string`, nil, "one type"},
		{"gain: {", nil, "expected"},
		{"Gain: *1 | number", nil, "cannot name a parameter"},
		{"evaluations: *1 | int", nil, "clashes with optimizer.evaluations"},
		{`rate: *"fast" | string`, nil, `another type for "adam"`},
		{"if rate > 1 {gain: *1 | number}", nil, "the only condition"},
		{`if mode == "a" {gain: *1 | number}`, nil, "must declare first"},
	} {
		_, err := extended(Kind{Group: Optimizers, Name: "mine", Traits: Climbing, Schema: c.schema, Parameters: c.parameters})
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q gave %v, want %s", c.schema, err, c.want)
		}
	}
	if _, err := extended(Kind{Group: Estimators, Name: GAMP}); err == nil {
		t.Error("a name was taken twice")
	}
}

func FuzzKindSchema(f *testing.F) {
	for _, k := range append(schema.StandardKinds, annealer) {
		f.Add(k.Schema)
	}
	f.Fuzz(func(t *testing.T, schema string) {
		if l, err := extended(Kind{Group: Worlds, Name: "mine", Schema: schema}); err == nil {
			if _, err := loadIn(l, `experiments: a: problem: builtin: "pentagon"`); err != nil {
				t.Errorf("a kind that passed breaks a spec that does not use it: %v", err)
			}
		}
	})
}
