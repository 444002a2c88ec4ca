// Package assign checks values against the schema, and turns them into assignments to parameters.
// Every value reaches a cell through it, whether it was written, set, swept or derived.
package assign

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"cuelang.org/go/cue"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/message"
	"github.com/istate/istate/cue/internal/schema"
	"github.com/istate/istate/cue/internal/tree"
)

// A Checker knows what may be given a value, and which values. It remembers its answers,
// since CUE is slow and a sweep asks the same again and again. It is not safe for concurrent use.
type Checker struct {
	Language *cell.Language
	Schema   *schema.Compiled

	params []*Param
	// limits holds a parameter for each limit that has been named. Wider checkers share it.
	limits *[]*cell.Parameter

	passed       map[cell.Assignment]bool
	passedByKind map[kindValue]bool
	kindDefaults map[*schema.Declaration]expr.Value
}

// New returns a checker of a language's parameters, with a newly compiled schema.
func New(language *cell.Language) *Checker {
	return newChecker(language, schema.Compile(language.Schema()))
}

func newChecker(language *cell.Language, compiled *schema.Compiled) *Checker {
	return &Checker{
		Language: language, Schema: compiled, limits: new([]*cell.Parameter),
		passed:       map[cell.Assignment]bool{},
		passedByKind: map[kindValue]bool{},
		kindDefaults: map[*schema.Declaration]expr.Value{},
	}
}

// Parameter returns the language's parameter, the spec's param or the limit with a given path.
func (c *Checker) Parameter(path string) (*cell.Parameter, error) {
	if p := c.find(path); p != nil {
		return p, nil
	}
	return nil, c.unknown(path)
}

func (c *Checker) find(path string) *cell.Parameter {
	if p := c.paramAt(path); p != nil {
		return p.Parameter
	}
	if names := tree.Split(path); tree.Join(names[:len(names)-1]) == cell.LimitsPath {
		return c.limitOn(names[len(names)-1])
	}
	return c.Language.ParameterAt(path)
}

// limitOn returns the same parameter each time that it is given a measure.
func (c *Checker) limitOn(measure string) *cell.Parameter {
	fresh := cell.NewLimit(measure)
	for _, known := range *c.limits {
		if known.Path == fresh.Path {
			return known
		}
	}
	*c.limits = append(*c.limits, fresh)
	return fresh
}

// Limits returns the parameters for the limits that have been named so far.
func (c *Checker) Limits() []*cell.Parameter { return slices.Clip(*c.limits) }

func (c *Checker) unknown(path string) error {
	params := c.ParamParameters()
	switch isParam := tree.Split(path)[0] == cell.ParamsField; {
	case isParam && len(params) == 0:
		return fmt.Errorf("unknown parameter %q; declare it with a default, as in params: length: *5 | int", path)
	case isParam:
		return cell.Unknown(path, params)
	default:
		return cell.Unknown(path, slices.Concat(c.Language.Parameters(), params))
	}
}

// CheckPath returns an error unless a path leads to a parameter or to several.
// The empty path leads to all.
func (c *Checker) CheckPath(path string) error {
	if c.find(path) != nil || path == "" || path == cell.ParamsField || c.Language.HoldsParameters(path) {
		return nil
	}
	return c.unknown(path)
}

// Written reads the value of a parameter or, as a struct, of several under a path.
func (c *Checker) Written(path string, v cue.Value) (cell.Assignments, error) {
	if p := c.find(path); p != nil {
		a, err := c.check(p, v)
		return cell.Assignments{a}, err
	}
	if err := c.CheckPath(path); err != nil {
		return nil, err
	}
	return c.writtenFields(path, v)
}

func (c *Checker) writtenFields(path string, v cue.Value) (all cell.Assignments, _ error) {
	fields, err := v.Fields()
	if err != nil {
		return nil, fmt.Errorf("%v is not allowed; it must be a struct of parameters", v)
	}
	for fields.Next() {
		name := fields.Selector().Unquoted()
		if path == cell.LimitsPath {
			name = tree.Join([]string{name}) // A measure's name may have dots.
		}
		inner := strings.TrimPrefix(path+"."+name, ".")
		read := c.Written
		// The limits, or a struct under params, are replaced whole where their path is written out.
		// Here they only lead to their fields.
		p := c.paramAt(inner)
		if hasParts := inner == cell.LimitsPath || p != nil && p.isStruct; hasParts && path != "" {
			read = c.writtenFields
		}
		found, err := read(inner, fields.Value())
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

// Computed checks a value that a range or an expression gave. It keeps ten digits, and a whole
// parameter takes the nearest whole number. The assignment is returned even if it is refused.
func (c *Checker) Computed(p *cell.Parameter, v expr.Value) (cell.Assignment, error) {
	const tenDigits = 1e9 // A count from here on would lose its last ones.
	if !p.Whole || math.Abs(v.Number) < tenDigits {
		v = v.Tidy()
	}
	if p.Whole {
		v.Number = math.Round(v.Number)
	}
	a := cell.Assignment{Parameter: p, Value: v}
	switch {
	case c.passed[a]:
		return a, nil
	case v.Type == expr.Null || math.IsInf(v.Number, 0):
		return a, fmt.Errorf("%s has no finite value", p.Path)
	case p.IsParam() && p.IsStructured(): // Its values are JSON, whatever their type.
		return c.check(p, c.encode(v))
	}
	_, err := c.check(p, c.encode(v))
	c.passed[a] = err == nil
	return a, err
}

func (c *Checker) encode(v expr.Value) cue.Value {
	switch v.Type {
	case expr.Number:
		return c.Schema.Context.Encode(v.Number)
	case expr.Bool:
		return c.Schema.Context.Encode(v.True())
	default:
		return c.Schema.Context.Encode(v.Text)
	}
}

func (c *Checker) check(p *cell.Parameter, v cue.Value) (cell.Assignment, error) {
	if p.IsParam() {
		return c.checkParam(c.Param(p), v)
	}
	return c.checkAgainst(tree.SchemaAt(c.Schema.Cell, p.Names()...), p, v)
}

func (c *Checker) checkAgainst(constraint cue.Value, p *cell.Parameter, v cue.Value) (cell.Assignment, error) {
	v, _ = v.Default()
	if number, err := v.Float64(); err == nil && p.Whole && IsInt(number) {
		v = c.Schema.Context.Encode(int64(number))
	}
	checked := constraint.Unify(v)
	if err := checked.Validate(cue.Concrete(true)); err != nil {
		if v.Kind() == cue.StructKind || v.Kind() == cue.ListKind {
			return cell.Assignment{}, err // CUE says which part is at fault.
		}
		return cell.Assignment{}, message.Refusal(v, constraint)
	}
	value, err := ValueOf(p, checked)
	return cell.Assignment{Parameter: p, Value: value}, err
}

// IsInt reports whether a number is whole, and fits in an int64.
func IsInt(number float64) bool { return number == math.Trunc(number) && math.Abs(number) < 1e18 }

// ValueOf converts a concrete value to a parameter's type. Null is a missing value.
func ValueOf(p *cell.Parameter, v cue.Value) (value expr.Value, err error) {
	v, _ = v.Default()
	value.Type = p.Type
	switch {
	case v.IsNull():
		return expr.Value{}, nil
	case p.IsStructured():
		var text []byte
		text, err = v.MarshalJSON()
		value.Text = string(text)
	case p.Type == expr.Text:
		value.Text, err = v.String()
	case p.Type == expr.Bool:
		var truth bool
		if truth, err = v.Bool(); truth {
			value.Number = 1
		}
	case v.Kind()&cue.NumberKind == 0:
		err = errors.New("it is not a number")
	default:
		value.Number, _ = v.Float64() // It is rounded, or else infinite.
		if math.IsInf(value.Number, 0) {
			err = fmt.Errorf("%v is too large", v)
		}
	}
	return value, err
}
