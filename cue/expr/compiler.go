package expr

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/google/cel-go/cel"
	"github.com/google/cel-go/common/ast"
)

// This file takes the aggregates out of an expression, which leaves what CEL can compile.

const placeholderPrefix = "_aggregate"

func isPlaceholder(name string) bool { return strings.HasPrefix(name, placeholderPrefix) }

// A compiler compiles the parts of one expression.
type compiler struct {
	scope  *Scope
	source string
	root   ast.NavigableExpr
	// terms holds what each call has been compiled to, by its ID. Without it, nested calls would take exponential time.
	terms map[int64]compiledCall
}

// A compiledCall has a term only if isTerm is set. Otherwise it is of an ordinary function.
type compiledCall struct {
	term
	isTerm bool
	err    error
}

func (s *Scope) newCompiler(source string) (*compiler, error) {
	parsed, err := s.parse(source)
	if err != nil {
		return nil, err
	}
	return &compiler{scope: s, source: source, root: ast.NavigateAST(parsed.NativeRep()), terms: map[int64]compiledCall{}}, nil
}

// A restriction returns an error for a part of an expression that may not stand outside its terms. IsTerm is set for the terms themselves.
type restriction func(e ast.Expr, isTerm bool) error

func allowAll(ast.Expr, bool) error { return nil }

// refuseAggregates is for an expression about one row of a table, which belongs to no group.
func refuseAggregates(e ast.Expr, isTerm bool) error {
	if name := e.AsCall().FunctionName(); isTerm && name != withinFunction {
		return fmt.Errorf("%s() works only on a group of rows, and this is about one row; "+
			"write within(%[1]s(...)) for all the rows, or within(COLUMN, %[1]s(...)) for those that share a column's value", name)
	}
	return nil
}

// summary compiles a part that must be the same for all the rows that agree on some variables.
func (c *compiler) summary(part ast.Expr, keys []int, want Type) (*formula, error) {
	checkIsKey := func(e ast.Expr) error {
		name := dottedName(e)
		if place, known := c.scope.place[name]; known && !slices.Contains(keys, place) {
			return fmt.Errorf("%s differs from row to row; use it inside an aggregate, such as mean(%[1]s), or group by it", name)
		}
		return nil
	}
	return c.formula(part, want, func(e ast.Expr, isTerm bool) error {
		if isTerm && e.AsCall().FunctionName() == withinFunction {
			for _, column := range columnsOf(e.AsCall().Args()) {
				if err := checkIsKey(column); err != nil {
					return err
				}
			}
		}
		return checkIsKey(e)
	})
}

// formula compiles a part of the expression.
func (c *compiler) formula(part ast.Expr, want Type, restrict restriction) (*formula, error) {
	parsed, err := c.parsePart(part.ID())
	if err != nil {
		return nil, err
	}
	f := &formula{}
	var placeholders []Variable
	var extract func(e ast.NavigableExpr, id int64) error
	extract = func(e ast.NavigableExpr, id int64) error {
		compiled := c.term(id)
		if err := cmp.Or(compiled.err, restrict(e, compiled.isTerm)); err != nil {
			return err
		}
		if compiled.isTerm {
			name := fmt.Sprint(placeholderPrefix, len(f.terms))
			f.terms = append(f.terms, compiled.term)
			placeholders = append(placeholders, Variable{name, compiled.result})
			e.SetKindCase(ast.NewExprFactory().NewIdent(e.ID(), name))
			return nil
		}
		for _, child := range e.Children() {
			if err := extract(child, child.ID()); err != nil {
				return err
			}
		}
		return nil
	}
	if err := extract(ast.NavigateAST(parsed.NativeRep()), part.ID()); err != nil {
		return nil, err
	}
	scope, err := c.scope.extend(placeholders)
	if err != nil {
		return nil, err
	}
	f.program, err = scope.compile(parsed, want)
	return f, err
}

// parsePart returns the node with a given ID as a tree of its own. It parses anew, as
// compiling changes the tree, and so that errors keep their places.
func (c *compiler) parsePart(id int64) (*cel.Ast, error) {
	parsed, err := c.scope.parse(c.source)
	if err != nil {
		return nil, err
	}
	root := parsed.NativeRep().Expr()
	if id != root.ID() {
		root.SetKindCase(nodeOf(root, id))
		places := parsed.NativeRep().SourceInfo()
		if place, found := places.GetOffsetRange(id); found {
			places.SetOffsetRange(root.ID(), place)
		}
	}
	return parsed, nil
}

func nodeOf(root ast.Expr, id int64) (node ast.Expr) {
	ast.PreOrderVisit(root, ast.NewExprVisitor(func(e ast.Expr) {
		if e.ID() == id {
			node = e
		}
	}))
	return node
}

// term compiles the node with a given ID, if it is an aggregate.
func (c *compiler) term(id int64) compiledCall {
	compiled, known := c.terms[id]
	if !known {
		compiled = c.compileCall(nodeOf(c.root, id).AsCall())
		c.terms[id] = compiled
	}
	return compiled
}

func (c *compiler) compileCall(written ast.CallExpr) compiledCall {
	call := call{compiler: c, name: written.FunctionName(), arguments: written.Args()}
	compile, isAggregate := aggregates[call.name]
	if !isAggregate || written.IsMemberFunction() {
		return compiledCall{}
	}
	if (call.name == "min" || call.name == "max") && len(call.arguments) == 2 {
		if _, err := call.argument(1, Bool); err != nil { // With no filter, min(a, b) is the ordinary function.
			return compiledCall{}
		}
	}
	t, err := compile(call)
	return compiledCall{term: t, isTerm: true, err: err}
}

// hasAggregate reports whether a part of the expression needs a group. A call of within makes its own.
func (c *compiler) hasAggregate(e ast.NavigableExpr) bool {
	if c.term(e.ID()).isTerm {
		return e.AsCall().FunctionName() != withinFunction
	}
	return slices.ContainsFunc(e.Children(), c.hasAggregate)
}
