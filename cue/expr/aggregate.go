package expr

import (
	"fmt"
	"slices"
	"strings"

	"github.com/google/cel-go/common/ast"
)

// A Summary is an expression over a group of rows, such as 100*mean(eta).
//
// An aggregate skips rows where its argument is missing. One more argument is a
// filter, as in mean(eta, istates > 5), and count() counts all the rows. The tests welch
// and paired take a value and two conditions; paired needs a variable named seed.
type Summary struct {
	// Type is the type of the result. Counts is set if the result is a bare count().
	Type   Type
	Counts bool

	outer *Program
	terms []term
	keys  []int
}

const placeholderPrefix = "_aggregate"

func isPlaceholder(name string) bool { return strings.HasPrefix(name, placeholderPrefix) }

// Summarise compiles an expression over groups of rows. Outside its aggregates
// it may use only the variables at the places in keys, on which a group's rows agree.
func (s *Scope) Summarise(source string, keys []int, want Type) (*Summary, error) {
	parsed, err := s.parse(source)
	if err != nil {
		return nil, err
	}
	summary := &Summary{keys: keys, Counts: parsed.NativeRep().Expr().AsCall().FunctionName() == "count"}
	var variables []Variable
	for _, key := range keys {
		variables = append(variables, s.variables[key])
	}
	var extract func(e ast.NavigableExpr) error
	extract = func(e ast.NavigableExpr) error {
		t, found, err := s.term(source, e)
		if found {
			name := fmt.Sprint(placeholderPrefix, len(summary.terms))
			summary.terms = append(summary.terms, t)
			variables = append(variables, Variable{name, t.result})
			e.SetKindCase(ast.NewExprFactory().NewIdent(e.ID(), name))
			return err
		}
		if place, known := s.place[e.AsIdent()]; known && !slices.Contains(keys, place) {
			return fmt.Errorf("%s differs from row to row; use it inside an aggregate, such as mean(%[1]s), or group by it", e.AsIdent())
		}
		for _, child := range e.Children() {
			if err := extract(child); err != nil {
				return err
			}
		}
		return nil
	}
	if err := extract(ast.NavigateAST(parsed.NativeRep())); err != nil {
		return nil, err
	}
	outer, err := NewScope(variables)
	if err == nil {
		summary.outer, err = outer.compile(parsed, want)
	}
	if err != nil {
		return nil, err
	}
	summary.Type = summary.outer.Type
	return summary, nil
}

// compilePart compiles the node of source with a given ID. It parses anew, as
// compiling changes the tree, and so that errors keep their places.
func (s *Scope) compilePart(source string, id int64, want Type) (*Program, error) {
	parsed, err := s.parse(source)
	if err != nil {
		return nil, err
	}
	root := parsed.NativeRep().Expr()
	var part ast.Expr
	ast.PreOrderVisit(root, ast.NewExprVisitor(func(e ast.Expr) {
		if e.ID() == id {
			part = e
		}
	}))
	root.SetKindCase(part)
	places := parsed.NativeRep().SourceInfo()
	if place, found := places.GetOffsetRange(id); found {
		places.SetOffsetRange(root.ID(), place)
	}
	return s.compile(parsed, want)
}

// Eval evaluates the summary on a group of rows.
func (s *Summary) Eval(rows []Row) (Value, error) {
	values := make([]Value, len(s.keys), len(s.keys)+len(s.terms))
	for i, key := range s.keys {
		if len(rows) > 0 {
			values[i] = rows[0](key)
		}
	}
	for _, t := range s.terms {
		value, err := t.eval(rows)
		if err != nil {
			return Value{}, err
		}
		values = append(values, value)
	}
	return s.outer.Eval(func(variable int) Value { return values[variable] })
}
