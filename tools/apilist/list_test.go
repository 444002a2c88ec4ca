package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"strings"
	"testing"
)

const released = `
type Point struct { X, Y int; Label; note string }
type Label struct { Text string }
type List[T any] []T
type Shape interface { Area(unit string) float64 }
type Sealed interface { Name() string; seal(int) }
type Count int64
type handle struct { Open bool }
const Most Count = 7
var Origin Point
func (p Point) Near(others ...Point) bool { return true }
func (l List[T]) First() T { return l[0] }
func Draw(points List[Point], done chan<- map[string][2]*Point) handle { return handle{} }
`

type onePackage struct{ *types.Package }

func (p onePackage) Import(string) (*types.Package, error) { return p.Package, nil }

func compile(t *testing.T, path, source string, imported *types.Package) *types.Package {
	t.Helper()
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, path, "package p\n"+source, 0)
	if err != nil {
		t.Fatal(err)
	}
	compiled, err := (&types.Config{Importer: onePackage{imported}}).Check(path, files, []*ast.File{file}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return compiled
}

// lost returns the lines of the release that a later package lacks.
func lost(t *testing.T, later *types.Package) []string {
	t.Helper()
	kept := list([]*types.Package{later})
	return slices.DeleteFunc(list([]*types.Package{compile(t, "m/p", released, nil)}), func(line string) bool {
		return slices.Contains(kept, line)
	})
}

func TestOnlyBreaksLoseALine(t *testing.T) {
	for _, c := range []struct {
		old, new string
		breaks   bool
	}{
		{"X, Y int", "X, Y, Z int", false},
		{"note string", "remark int", false},
		{"others ...Point", "rest ...Point", false},
		{"(l List[T]) First() T", "(l List[E]) First() E", false},
		{"var Origin Point", "type spot = Point\nvar Origin spot", false},
		{"seal(int)", "Size() int; seal(bool)", false},
		{"seal(int)", "Seal(int)", false},
		{"Name() string; seal", "seal", true},
		{"X, Y int", "X int", true},
		{"X, Y int", "X, Y int32", true},
		{"note string", "notes []string", true},
		{"Label; note", "Label Label; note", true},
		{"Y int; Label; note string }\ntype Label struct {", "y int; Label }\ntype Label struct { Y int;", true},
		{"(p Point)", "(p *Point)", true},
		{"others ...Point", "others []Point", true},
		{"float64 }", "float64; Name() string }", true},
		{"Count int64", "Count int32", true},
		{"Count = 7", "Count = 8", true},
		{"Most Count", "Most", true},
		{"T any", "T comparable", true},
		{"chan<-", "<-chan", true},
		{"[2]*Point", "[3]*Point", true},
		{"Open bool", "Closed bool", true},
		{"var Origin", "var origin", true},
	} {
		gone := lost(t, compile(t, "m/p", strings.Replace(released, c.old, c.new, 1), nil))
		if (len(gone) > 0) != c.breaks {
			t.Errorf("changing %q to %q lost %q", c.old, c.new, gone)
		}
	}
}

func TestATypeMayMoveBehindAnAlias(t *testing.T) {
	const facade = `import inner "m/internal/inner"
		type ( Point = inner.Point; Label = inner.Label; List[T any] = inner.List[T]; Count = inner.Count )
		type ( Shape = inner.Shape; Sealed = inner.Sealed )
		type handle struct { Open bool }
		const Most = inner.Most
		var Origin Point
		func Draw(List[Point], chan<- map[string][2]*Point) handle { return handle{} }`
	behind := func(source string) *types.Package {
		return compile(t, "m/p", facade, compile(t, "m/internal/inner", source, nil))
	}
	if gone := lost(t, behind(released)); len(gone) > 0 {
		t.Errorf("moving lost %q", gone)
	}
	want := []string{"m/p.Point field Y int", "m/p.Point key Y"}
	if gone := lost(t, behind(strings.Replace(released, "X, Y", "X", 1))); !slices.Equal(gone, want) {
		t.Errorf("moving without a field lost %q, want %q", gone, want)
	}
}
