package cue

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
)

// CUE's evaluator has no limit and cannot be interrupted, so what a few
// characters can make enormous is measured from the syntax first.
const (
	mostElements   = 2_000_000
	mostCharacters = 100_000_000
)

// A sizer measures a spec's ranges, repetitions and the loops over them.
type sizer struct {
	*loader
	scope scopeMaker
	fault error
}

// A scopeMaker returns a spec's top level, for arguments such as params.size, with the context that built it.
// CUE panics on an expression that is compiled in any other.
type scopeMaker func() (cue.Value, *cue.Context)

// checkSizes returns an error if evaluating the instance would make too long a list or text.
// Again returns another instance like it, which may be edited.
func (l *loader) checkSizes(instance *build.Instance, again func() *build.Instance) error {
	return l.checkSizesWith(instance, func() (cue.Value, *cue.Context) {
		context := cuecontext.New()
		return context.BuildInstance(shorten(again())), context
	})
}

// checkSizesWith is checkSizes, given the means to make the scope in which arguments are evaluated.
func (l *loader) checkSizesWith(instance *build.Instance, scope scopeMaker) error {
	s := &sizer{loader: l, scope: sync.OnceValues(scope)}
	for _, file := range allFiles(instance) {
		s.walk(file, 1)
	}
	return s.fault
}

func allFiles(instance *build.Instance) []*ast.File {
	files := slices.Clone(instance.Files)
	for _, imported := range instance.Dependencies() {
		files = append(files, imported.Files...)
	}
	return files
}

// growingCall returns the name of a call that makes something of any length, or "".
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
	if name == "list.Range" && len(call.Args) == 3 || (name == "list.Repeat" || name == "strings.Repeat") && len(call.Args) == 2 {
		return name, call
	}
	return "", nil
}

// shorten makes every growing call give one element, so that the rest of the spec can safely be evaluated.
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
		s.fault = &Error{Position: s.source.show(node.Pos()), Err: fmt.Errorf(
			"this makes %.0f %s, and the limit is %.0f; a sweep takes a range such as {from: 1, to: 10, count: 4}", size, what, most)}
	}
}

// length returns how long a list or a text is at least. Depth ends a cycle of references.
func (s *sizer) length(node ast.Node, depth int) float64 {
	const deepest = 20
	switch name, call := growingCall(node); {
	case depth > deepest:
		return 1
	case name == "list.Range":
		return atLeastOne(math.Ceil((s.number(call.Args[1]) - s.number(call.Args[0])) / s.number(call.Args[2])))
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
