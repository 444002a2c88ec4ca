package schema

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"cuelang.org/go/cue"

	"github.com/istate/istate/cue/expr"
)

// with returns the standard kinds and one more optimiser.
func with(text string) (all Kinds, err error) {
	for _, k := range append(slices.Clip(StandardKinds), Kind{Group: Optimizers, Name: "mine", Schema: text}) {
		if all, err = all.With(k); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func TestAKindsSchemaDeclaresItsParameters(t *testing.T) {
	all, err := with(`
		#Long: [1, 2]
		mode: *"a" | "b"
		if mode == "b" {
			period!: #Count
		}
		limits: {low: *-1 | number, open: *false | bool}
		steps: *#Long | [...number]`)
	if err != nil {
		t.Fatal(err)
	}
	compiled := Compile(all.Compose())
	var got []string
	for _, d := range all.Named(Optimizers, "mine").Declarations() {
		declared, err := compiled.TypeOf(d)
		got = append(got, fmt.Sprint(d.Path, " for ", d.User(), ": ", d.Required, declared, err))
	}
	want := []string{
		`optimizer.mode for "mine": false {text false false} <nil>`,
		`optimizer.period for "mine" with mode "b": true {a number true false} <nil>`,
		`optimizer.limits.low for "mine": false {a number false false} <nil>`,
		`optimizer.limits.open for "mine": false {true or false false false} <nil>`,
		`optimizer.steps for "mine": false {text false true} <nil>`,
	}
	if !slices.Equal(got, want) || compiled.CheckDefaults() != nil {
		t.Errorf("got %q, and %v", got, compiled.CheckDefaults())
	}
}

func TestWhereKindsDifferTheSchemaAllowsWhatAnyDoes(t *testing.T) {
	all, err := with("rate: *-3 | number & <0")
	if err != nil {
		t.Fatal(err)
	}
	if rate := all.Declaring("optimizer.rate"); !rate.Differ() || rate.Users() != `"adam" or "mine"` {
		t.Errorf("the rate is for %s, and they differ: %v", rate.Users(), rate.Differ())
	}
	compiled := Compile(all.Compose())
	for value, want := range map[string]bool{"rate: 1": true, "rate: -1": true, "rate: 0": false, "rat: 1": false} {
		given := compiled.Context.CompileString("optimizer: " + value)
		if err := compiled.Cell.Unify(given).Validate(cue.Concrete(true)); (err == nil) != want {
			t.Errorf("%s gave %v", value, err)
		}
	}
	if declared, _ := compiled.TypeOf(all.Declaring("optimizer.rate")[0]); declared != (Type{Of: expr.Number}) {
		t.Errorf("the rate is %v", declared)
	}
}

func TestFaultySchemasAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"gain: {":                            "expected",
		"1 + 2":                              "1 + 2 is not a field",
		"Gain: *1 | number":                  "cannot name a parameter",
		"if rate > 1 {gain: *1 | number}":    "the only condition",
		`if mode == "a" {gain: *1 | number}`: "must declare first",
		"limits: low!: number":               "is within a struct, so it must have a default",
	} {
		if _, err := with(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %s", text, err, want)
		}
	}
	all, _ := with("")
	for _, k := range []Kind{{Group: Optimizers, Name: "mine"}, {Group: Optimizers, Name: "Big"}, {Group: Worlds, Name: "a", Field: "a b"}} {
		if _, err := all.With(k); err == nil {
			t.Errorf("%+v was taken", k)
		}
	}
	if all.CheckWhole() != nil || all.In(Optimizers).CheckWhole() == nil {
		t.Error("only the whole list should be whole")
	}
}
