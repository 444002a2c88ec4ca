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
