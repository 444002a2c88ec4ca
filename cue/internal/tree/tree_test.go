package tree

import (
	"math/rand/v2"
	"slices"
	"testing"

	"cuelang.org/go/cue"
	"cuelang.org/go/cue/cuecontext"
)

func TestSplitReversesJoin(t *testing.T) {
	random, letters := rand.New(rand.NewPCG(1, 2)), []rune("ab. η-")
	for range 200 {
		names := make([]string, 1+random.IntN(4))
		for i := range names {
			for range 1 + random.IntN(5) {
				names[i] += string(letters[random.IntN(len(letters))])
			}
		}
		if got := Split(Join(names)); !slices.Equal(got, names) {
			t.Errorf("%q became %q", names, got)
		}
	}
}

func FuzzSplit(f *testing.F) {
	for _, path := range []string{"", ".", `a."b.c".d`, `"`, "a..b"} {
		f.Add(path)
	}
	f.Fuzz(func(t *testing.T, path string) {
		if len(Split(path)) == 0 {
			t.Error("it has no first name")
		}
	})
}

func TestSchemaAtGoesWhereAtCannot(t *testing.T) {
	schema := cuecontext.New().CompileString(`optional?: required!: [string]: [...{leaf: bool}]`)
	path := []string{"optional", "required", "any", "0", "leaf"}
	if At(schema, path...).Exists() || SchemaAt(schema, path...).IncompleteKind() != cue.BoolKind {
		t.Errorf("the schema there is %v", SchemaAt(schema, path...))
	}
	if SchemaAt(schema, "optional", "other").Exists() {
		t.Error("a field that is not declared has a schema")
	}
}

func TestWalkVisitsAStructBeforeItsFields(t *testing.T) {
	v := cuecontext.New().CompileString(`top: {b: {d: 1, c: *{e: 1} | {f: 1}}, a: [{g: 1}], h?: 1}`)
	var got []string
	Walk(v, []string{"top"}, func(names []string, _ cue.Value) { got = append(got, Join(names)) })
	if want := []string{"top.b", "top.b.d", "top.b.c", "top.b.c.e", "top.a"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
