package expr

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/google/cel-go/common/ast"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A reduction turns the values of at least so many rows into one.
type reduction struct {
	from, to Type
	fewest   int
	reduce   func([]float64) float64
}

var aggregates = map[string]reduction{
	"mean":     {Number, Number, 1, func(x []float64) float64 { return stat.Mean(x, nil) }},
	"median":   {Number, Number, 1, median},
	"min":      {Number, Number, 1, floats.Min},
	"max":      {Number, Number, 1, floats.Max},
	"sum":      {Number, Number, 0, floats.Sum},
	"variance": {Number, Number, 2, variance},
	"std":      {Number, Number, 2, func(x []float64) float64 { return deviation(x, 1) }},
	"stderr":   {Number, Number, 2, func(x []float64) float64 { return deviation(x, float64(len(x))) }},
	"count":    {Bool, Number, 0, floats.Sum},
	"all":      {Bool, Bool, 1, floats.Min},
	"any":      {Bool, Bool, 0, func(x []float64) float64 { return min(1, floats.Sum(x)) }},
}

// variance is the sample variance, and exactly 0 for equal values.
func variance(x []float64) float64 {
	floats.AddConst(-x[0], x)
	return stat.Variance(x, nil)
}

// deviation returns √(variance/divisor). It works in a unit near the values, whose squares may be out of range.
func deviation(x []float64, divisor float64) float64 {
	_, exponent := math.Frexp(floats.Norm(x, math.Inf(1)))
	for i := range x {
		x[i] = math.Ldexp(x[i], -exponent)
	}
	return math.Ldexp(math.Sqrt(variance(x)/divisor), exponent)
}

func median(x []float64) float64 {
	slices.Sort(x)
	return (x[(len(x)-1)/2] + x[len(x)/2]) / 2
}

// A Summary is an expression over a group of rows, such as 100*mean(eta).
//
// An aggregate skips rows where its argument is missing. A second argument is a
// filter, as in mean(eta, istates > 5), and count() counts all the rows.
type Summary struct {
	// Type is the type of the result. Counts is set if the result is a bare count().
	Type   Type
	Counts bool

	outer *Program
	terms []term
	keys  []int
}

type term struct {
	reduction
	argument, filter *Program // Either may be nil.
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
			variables = append(variables, Variable{name, t.to})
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

// term compiles a node of source if it is an aggregate.
func (s *Scope) term(source string, e ast.Expr) (t term, found bool, err error) {
	call := e.AsCall()
	name, arguments := call.FunctionName(), call.Args()
	t.reduction, found = aggregates[name]
	if !found || call.IsMemberFunction() {
		return t, false, nil
	}
	if len(arguments) > 2 || len(arguments) == 0 && name != "count" {
		return t, true, fmt.Errorf("%s takes a value, and perhaps a filter", name)
	}
	if len(arguments) == 2 {
		if t.filter, err = s.compilePart(source, arguments[1].ID(), Bool); err != nil {
			return t, name != "min" && name != "max", err // min(a, b) is the ordinary function.
		}
	}
	if len(arguments) > 0 {
		t.argument, err = s.compilePart(source, arguments[0].ID(), t.from)
	}
	return t, true, err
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

func (t term) eval(rows []Row) (Value, error) {
	var numbers []float64
	for _, row := range rows {
		keep, err := t.filter.evalOrTrue(row)
		if err != nil {
			return Value{}, err
		}
		if !keep.True() {
			continue
		}
		value, err := t.argument.evalOrTrue(row)
		if err != nil {
			return Value{}, err
		}
		if value.Type != Null {
			numbers = append(numbers, value.Number)
		}
	}
	if len(numbers) < t.fewest {
		return Value{}, nil
	}
	return Value{Type: t.to, Number: t.reduce(numbers)}, nil
}

func (p *Program) evalOrTrue(row Row) (Value, error) {
	if p == nil {
		return Value{Type: Bool, Number: 1}, nil
	}
	return p.Eval(row)
}
