// Package expr is the CEL of specs: filters, derived parameters, stopping rules,
// table columns and checks.
//
// It differs from stock CEL in three ways. Every number is real, so 100*eta is
// legal and 7/2 is 3.5. An expression that needs a missing value is itself
// missing. And over a group of rows there are aggregates, such as mean(eta).
package expr

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/google/cel-go/cel"
	"github.com/google/cel-go/common/ast"
	"github.com/google/cel-go/common/operators"
	"github.com/google/cel-go/common/types"
	"github.com/google/cel-go/common/types/ref"
	"github.com/google/cel-go/interpreter"
)

// A Type is the type of a variable or a result.
type Type uint8

// Null is the type of a missing [Value].
const (
	Null Type = iota
	Number
	Bool
	Text
)

func (t Type) String() string { return [...]string{"null", "a number", "true or false", "text"}[t] }

// A Value is a variable's or an expression's value. A boolean is 0 or 1 in Number.
type Value struct {
	Type   Type
	Number float64
	Text   string
}

// Of returns a number as a value.
func Of[T int | int64 | float64](number T) Value { return Value{Type: Number, Number: float64(number)} }

// True reports whether the value is the boolean true.
func (v Value) True() bool { return v.Type == Bool && v.Number != 0 }

// Tidy rounds a computed number to ten digits, so that 0.1+0.2 is the 0.3 of a
// list, and nothing hangs on a last bit that differs from one CPU to another.
func (v Value) Tidy() Value {
	if v.Type == Number {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v.Number, 'e', 9, 64), 64) // It is a number.
		v.Number = rounded + 0                                                          // Adding zero turns -0 into 0.
	}
	return v
}

func (v Value) String() string {
	switch v.Type {
	case Number:
		if v.Number == math.Trunc(v.Number) && math.Abs(v.Number) < 1e15 {
			return strconv.FormatFloat(v.Number, 'f', 0, 64)
		}
		return strconv.FormatFloat(v.Number, 'g', -1, 64)
	case Bool:
		return strconv.FormatBool(v.True())
	default:
		return v.Text
	}
}

// A Variable is a name that expressions may use. It may hold dots.
type Variable struct {
	Name string
	Type Type
}

// A Row gives the value of each variable, by its place in the [Scope].
type Row func(variable int) Value

// A Scope is a list of variables.
type Scope struct {
	env       *cel.Env
	variables []Variable
	place     map[string]int
}

var celTypes = map[Type]*cel.Type{Number: cel.DoubleType, Bool: cel.BoolType, Text: cel.StringType}

// NewScope returns the scope of some variables. Of two with one name, the first counts.
func NewScope(variables []Variable) (*Scope, error) {
	base, err := baseEnv()
	if err != nil {
		return nil, err
	}
	return (&Scope{env: base, place: map[string]int{}}).extend(variables)
}

// extend returns the scope with more variables after its own.
func (s *Scope) extend(more []Variable) (_ *Scope, err error) {
	if len(more) == 0 {
		return s, nil
	}
	wider := &Scope{variables: slices.Concat(s.variables, more), place: maps.Clone(s.place)}
	var options []cel.EnvOption
	for i, v := range more {
		if _, taken := wider.place[v.Name]; !taken {
			wider.place[v.Name] = len(s.variables) + i
			options = append(options, cel.Variable(v.Name, celTypes[v.Type]))
		}
	}
	wider.env, err = s.env.Extend(options...)
	return wider, err
}

// A Program is a compiled expression. It is safe for concurrent use.
type Program struct {
	// Type is the type of the result.
	Type Type

	scope   *Scope
	program cel.Program
	// terms, if not nil, gives the values of the scope's last variables, which stand for aggregates. A pointer keeps programs comparable.
	terms *[]func(Row) Value
}

// Compile compiles an expression. Unless want is [Null], the result must have that type.
func (s *Scope) Compile(source string, want Type) (*Program, error) {
	parsed, err := s.parse(source)
	if err != nil {
		return nil, err
	}
	return s.compile(parsed, want)
}

func (s *Scope) parse(source string) (*cel.Ast, error) {
	parsed, issues := s.env.Parse(source)
	if err := s.explain(issues); err != nil {
		return nil, err
	}
	return parsed, s.checkFunctions(parsed.NativeRep())
}

// checkFunctions finds a call of an unknown function, before that can show as some other fault.
func (s *Scope) checkFunctions(tree *ast.AST) (err error) {
	ast.PreOrderVisit(tree.Expr(), ast.NewExprVisitor(func(e ast.Expr) {
		name := e.AsCall().FunctionName()
		if _, isAggregate := aggregates[name]; e.Kind() == ast.CallKind && !isAggregate && !s.env.HasFunction(name) && err == nil {
			err = fmt.Errorf("unknown function %q; there are: %s", name, strings.Join(functionNames(), ", "))
		}
	}))
	return err
}

// Aggregates reports whether an expression is over a group of rows, and so is for [Scope.Summarise].
func (s *Scope) Aggregates(source string) bool {
	c, err := s.newCompiler(source)
	return err == nil && c.hasAggregate(c.root) // Compiling will report an error.
}

// Mentions reports whether an expression uses any of the named variables.
func (s *Scope) Mentions(source string, names ...string) (found bool) {
	parsed, err := s.parse(source)
	if err != nil {
		return false
	}
	ast.PreOrderVisit(parsed.NativeRep().Expr(), ast.NewExprVisitor(func(e ast.Expr) {
		found = found || e.Kind() == ast.IdentKind && slices.Contains(names, e.AsIdent())
	}))
	return found
}

var undeclared = regexp.MustCompile(`undeclared reference to '([^']*)'.*`)

// explain returns the first issue, with its place in the expression.
func (s *Scope) explain(issues *cel.Issues) error {
	if issues.Err() == nil {
		return nil
	}
	first := issues.Errors()[0]
	message := strings.NewReplacer("double", "number", "'_", "'", "_'", "'").Replace(first.Message)
	if match := undeclared.FindStringSubmatch(first.Message); match != nil {
		message = s.unknown(match[1])
	}
	if column := first.Location.Column(); column >= 0 {
		return fmt.Errorf("at character %d: %s", column+1, message)
	}
	return errors.New(message)
}

func (s *Scope) unknown(name string) string {
	if _, isAggregate := aggregates[name]; isAggregate {
		return name + "() works only on the rows of results, in a table, a figure or a check"
	}
	var all, related []string
	for _, v := range s.variables {
		all = append(all, v.Name)
		if strings.HasPrefix(v.Name, name+".") || strings.HasSuffix(v.Name, "."+name) {
			related = append(related, v.Name)
		}
	}
	if related != nil {
		return fmt.Sprintf("unknown name; with %q there are: %s", name, strings.Join(related, ", "))
	}
	return fmt.Sprintf("unknown name %q; there are: %s", name, strings.Join(slices.DeleteFunc(all, isPlaceholder), ", "))
}

// costLimit bounds one evaluation of an expression with a loop in it, in CEL's units.
const costLimit = 100_000

func (s *Scope) compile(parsed *cel.Ast, want Type) (*Program, error) {
	loops := makeReal(parsed.NativeRep())
	checked, issues := s.env.Check(parsed)
	if err := s.explain(issues); err != nil {
		return nil, err
	}
	p := &Program{scope: s}
	for ours, theirs := range celTypes {
		if checked.OutputType().IsExactType(theirs) {
			p.Type = ours
		}
	}
	switch {
	case p.Type == Null:
		return nil, fmt.Errorf("the result is %v, but must be a number, text, or true or false", checked.OutputType())
	case want != Null && p.Type != want:
		return nil, fmt.Errorf("the result is %v, but must be %v", p.Type, want)
	}
	var options []cel.ProgramOption
	if loops { // Counting cost is slow, and without a loop the text's length bounds it.
		options = append(options, cel.CostLimit(costLimit))
	}
	var err error
	p.program, err = s.env.Program(checked, options...)
	return p, err
}

// makeReal rewrites an expression so that all its numbers are doubles, and reports whether it loops.
func makeReal(tree *ast.AST) (loops bool) {
	factory, lastID := ast.NewExprFactory(), ast.MaxID(tree)
	call := func(function string, arguments ...ast.Expr) ast.Expr {
		lastID++
		return factory.NewCall(lastID, function, arguments...)
	}
	var nodes []ast.Expr
	ast.PostOrderVisit(tree.Expr(), ast.NewExprVisitor(func(e ast.Expr) { nodes = append(nodes, e) }))
	for _, e := range nodes {
		loops = loops || e.Kind() == ast.ComprehensionKind
		if whole, isWhole := e.AsLiteral().(types.Int); isWhole {
			e.SetKindCase(factory.NewLiteral(e.ID(), types.Double(whole)))
		}
		if e.Kind() != ast.CallKind {
			continue
		}
		switch c := e.AsCall(); c.FunctionName() {
		case operators.Modulo:
			e.SetKindCase(call("mod", c.Args()...))
		case operators.Index:
			e.SetKindCase(call(operators.Index, c.Args()[0], call("dyn", c.Args()[1])))
		case "int", "size":
			arguments := c.Args()
			if c.IsMemberFunction() {
				arguments = []ast.Expr{c.Target()}
			}
			e.SetKindCase(call("double", call(c.FunctionName(), arguments...)))
		}
	}
	return loops
}

type activation struct {
	*Program
	row Row
}

func (a activation) valueAt(place int) Value {
	if a.terms == nil {
		return a.row(place)
	}
	terms := *a.terms
	if firstTerm := len(a.scope.variables) - len(terms); place >= firstTerm {
		return terms[place-firstTerm](a.row)
	}
	return a.row(place)
}

var errMissing = errors.New("missing value")

func (activation) Parent() interpreter.Activation { return nil }

// ResolveName gives a missing value as an error, which && and || absorb as SQL's do null.
func (a activation) ResolveName(name string) (any, bool) {
	place, known := a.scope.place[name]
	if !known {
		return nil, false
	}
	switch v := a.valueAt(place); v.Type {
	case Number:
		return types.Double(v.Number), true
	case Bool:
		return types.Bool(v.True()), true
	case Text:
		return types.String(v.Text), true
	default:
		return types.WrapErr(errMissing), true
	}
}

// Eval evaluates the expression on a row. A result that is not a number, as from 0/0, is null.
func (p *Program) Eval(row Row) (Value, error) {
	result, _, err := p.program.Eval(activation{p, row})
	var cancelled interpreter.EvalCancelledError
	switch {
	case errors.Is(err, errMissing):
		return Value{}, nil
	case errors.As(err, &cancelled):
		return Value{}, fmt.Errorf("the expression takes more than the limit of %d operations", costLimit)
	case err != nil:
		return Value{}, err
	}
	return valueOf(result), nil
}

func valueOf(result ref.Val) Value {
	switch v := result.(type) {
	case types.Double:
		if !math.IsNaN(float64(v)) {
			return Of(float64(v))
		}
	case types.String:
		return Value{Type: Text, Text: string(v)}
	case types.Bool:
		if v {
			return Value{Type: Bool, Number: 1}
		}
		return Value{Type: Bool}
	}
	return Value{}
}
