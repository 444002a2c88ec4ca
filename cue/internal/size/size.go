// Package size refuses a spec in which a few characters would make something enormous. CUE's
// evaluator has no limit and cannot be interrupted, so this is measured from the syntax first.
package size

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"cuelang.org/go/cue"
	"cuelang.org/go/cue/ast"
	"cuelang.org/go/cue/build"
	"cuelang.org/go/cue/cuecontext"
	"cuelang.org/go/cue/format"
	"cuelang.org/go/cue/token"

	"github.com/istate/istate/cue/internal/message"
	"github.com/istate/istate/cue/internal/source"
)

const (
	mostElements   = 2_000_000
	mostCharacters = 100_000_000
)

// A Scope returns a spec's top level, for arguments such as params.size,
// with the context that built it. CUE panics on an expression that is compiled in any other.
type Scope func() (cue.Value, *cue.Context)

// Check returns an error if evaluating some files, which have been parsed,
// would make too long a list or text.
func Check(context *cue.Context, files source.Files, parsed *build.Instance) error {
	return CheckIn(context, files, parsed, func() (cue.Value, *cue.Context) {
		apart := cuecontext.New()
		return apart.BuildInstance(shorten(files.Parse())), apart
	})
}

// CheckIn is [Check], given the scope in which arguments are evaluated.
// It asks for that only if it must.
func CheckIn(context *cue.Context, files source.Files, parsed *build.Instance, scope Scope) error {
	s := &sizer{context: context, files: files, scope: sync.OnceValues(scope)}
	for _, file := range allFiles(parsed) {
		s.walk(file, 1)
	}
	return s.fault
}

// A sizer measures a spec's ranges, repetitions and the loops over them.
type sizer struct {
	context *cue.Context
	files   source.Files
	scope   Scope
	fault   error
}

func allFiles(instance *build.Instance) []*ast.File {
	files := slices.Clone(instance.Files)
	for _, imported := range instance.Dependencies() {
		files = append(files, imported.Files...)
	}
	return files
}

// growing gives the number of arguments of each function that makes something of any length.
var growing = map[string]int{"list.Range": 3, "list.Repeat": 2, "strings.Repeat": 2}

// growingCall returns the name of a call to one of those, or "".
func growingCall(node ast.Node) (string, *ast.CallExpr) {
	call, isCall := node.(*ast.CallExpr)
	if !isCall {
		return "", nil
	}
	selector, isSelector := call.Fun.(*ast.SelectorExpr)
	if !isSelector {
		return "", nil
	}
	pkg, isIdent := selector.X.(*ast.Ident)
	if !isIdent {
		return "", nil
	}
	imported, isImport := pkg.Node.(*ast.ImportSpec)
	if !isImport {
		return "", nil
	}
	function, _, _ := ast.LabelName(selector.Sel)
	name := imported.Path.Value[1:len(imported.Path.Value)-1] + "." + function
	if arguments, grows := growing[name]; grows && len(call.Args) == arguments {
		return name, call
	}
	return "", nil
}

// shorten makes every growing call give one element, so that the rest of the spec can
// safely be evaluated.
func shorten(instance *build.Instance) *build.Instance {
	number := func(text string) ast.Expr { return ast.NewLit(token.INT, text) }
	for _, file := range allFiles(instance) {
		ast.Walk(file, nil, func(node ast.Node) {
			switch name, call := growingCall(node); name {
			case "":
			case "list.Range":
				call.Args = []ast.Expr{number("0"), number("1"), number("1")}
			default:
				call.Args[1] = number("1")
			}
		})
	}
	return instance
}

// walk measures all under a node, which loops around it evaluate so many times.
func (s *sizer) walk(root ast.Node, times float64) {
	ast.Walk(root, func(node ast.Node) bool {
		if loop, isLoop := node.(*ast.Comprehension); isLoop {
			s.walkLoop(loop, times)
			return false
		}
		switch name, call := growingCall(node); name {
		case "":
		case "strings.Repeat":
			s.limit(call, times*s.length(call, 0), mostCharacters, "characters")
		default:
			s.limit(call, times*s.length(call, 0), mostElements, "values")
		}
		return s.fault == nil
	}, nil)
}

func (s *sizer) walkLoop(loop *ast.Comprehension, times float64) {
	for _, clause := range loop.Clauses {
		s.walk(clause, times)
		switch clause := clause.(type) {
		case *ast.ForClause:
			times *= s.length(clause.Source, 0)
			s.limit(clause, times, mostElements, "values")
		case *ast.IfClause:
			times = 1 // How many pass is not known.
		}
	}
	s.walk(loop.Value, times)
}

func (s *sizer) limit(node ast.Node, size, most float64, what string) {
	if size > most && s.fault == nil {
		const advice = "a sweep takes a range such as {from: 1, to: 10, count: 4}"
		cause := fmt.Errorf("this makes %.0f %s, and the limit is %.0f; %s", size, what, most, advice)
		s.fault = &message.Error{Position: s.files.Show(node.Pos()), Err: cause}
	}
}

// length returns how long a list or a text is at least. Depth ends a cycle of references.
func (s *sizer) length(node ast.Node, depth int) float64 {
	const deepest = 20
	switch name, call := growingCall(node); {
	case depth > deepest:
		return 1
	case name == "list.Range":
		start, limit, step := s.number(call.Args[0]), s.number(call.Args[1]), s.number(call.Args[2])
		return atLeastOne(math.Ceil((limit - start) / step))
	case name != "":
		return s.length(call.Args[0], depth+1) * atLeastOne(s.number(call.Args[1]))
	}
	switch node := node.(type) {
	case *ast.Ident:
		return s.length(node.Node, depth+1)
	case *ast.LetClause:
		return s.length(node.Expr, depth+1)
	case *ast.ParenExpr:
		return s.length(node.X, depth+1)
	case *ast.ListLit:
		return atLeastOne(float64(len(node.Elts)))
	default:
		return 1
	}
}

func atLeastOne(count float64) float64 {
	if count >= 1 && !math.IsInf(count, 0) {
		return count
	}
	return 1 // NaN too.
}

// number evaluates an argument, or returns NaN if it depends on more than the spec's top level.
func (s *sizer) number(argument ast.Expr) float64 {
	grows := false
	ast.Walk(argument, nil, func(node ast.Node) {
		name, _ := growingCall(node)
		grows = grows || name != ""
	})
	text, err := format.Node(argument)
	if err != nil || grows {
		return math.NaN()
	}
	number, err := s.context.CompileBytes(text).Float64()
	if err != nil {
		scope, context := s.scope()
		value, _ := context.CompileBytes(text, cue.Scope(scope), cue.InferBuiltins(true)).Default()
		number, err = value.Float64()
	}
	if err != nil {
		return math.NaN()
	}
	return number
}
