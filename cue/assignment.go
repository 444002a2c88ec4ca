package cue

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"cuelang.org/go/cue"

	"github.com/istate/istate/cue/expr"
)

// An assignment is a value for a parameter. Checking each once against the
// schema spares CUE from seeing the cells, of which there may be a million.
type assignment struct {
	parameter *Parameter
	value     expr.Value
}

type assignments []assignment

func (all assignments) applyTo(c *Cell) {
	for _, a := range all {
		// A problem has one source, so a new one replaces the old.
		if sources := a.parameter.language.sources; slices.Contains(sources, a.parameter) {
			for _, source := range sources {
				source.clear(c)
			}
		}
		a.parameter.set(c, a.value)
	}
}

// isGroup reports whether a path holds parameters, as "estimator" does.
func (l *Language) isGroup(path string) bool {
	return slices.ContainsFunc(l.parameters, func(p *Parameter) bool { return strings.HasPrefix(p.Path, path+".") })
}

func (l *Language) unknownParameter(path string) error {
	var paths []string
	for _, p := range l.parameters {
		paths = append(paths, p.Path)
	}
	return Unknown("parameter", path, paths)
}

// flatten reads the value of a parameter or, as a struct, of several under a path.
func (l *loader) flatten(path string, v cue.Value) (assignments, error) {
	if p := l.language.ParameterAt(path); p != nil {
		a, err := l.assign(p, v)
		return assignments{a}, err
	}
	if path != "" && !l.language.isGroup(path) {
		return nil, l.language.unknownParameter(path)
	}
	fields, err := v.Fields()
	if err != nil {
		return nil, fmt.Errorf("%v is not allowed; it must be a struct of parameters", v)
	}
	var all assignments
	for fields.Next() {
		inner, err := l.flatten(strings.TrimPrefix(path+"."+fields.Selector().Unquoted(), "."), fields.Value())
		if err != nil {
			return nil, err
		}
		all = append(all, inner...)
	}
	return all, nil
}

func (l *loader) assign(p *Parameter, v cue.Value) (assignment, error) {
	return l.convert(p, v, schemaAt(l.cellSchema, strings.Split(p.Path, ".")))
}

// convert checks a value against a schema, and turns it into one of the parameter's.
func (l *loader) convert(p *Parameter, v, schema cue.Value) (assignment, error) {
	v, _ = v.Default()
	if number, err := v.Float64(); err == nil && p.Whole && number == math.Trunc(number) && math.Abs(number) < 1e18 {
		v = l.context.Encode(int64(number))
	}
	checked := schema.Unify(v)
	if err := checked.Validate(cue.Concrete(true)); err != nil {
		if v.Kind() == cue.StructKind || v.Kind() == cue.ListKind {
			return assignment{}, err
		}
		return assignment{}, refusal(v, schema)
	}
	a := assignment{p, expr.Value{Type: p.Type}}
	var err error
	switch v.Kind() {
	case cue.StringKind:
		a.value.Text, err = v.String()
	case cue.BoolKind:
		if truth, _ := v.Bool(); truth {
			a.value.Number = 1
		}
	case cue.IntKind, cue.FloatKind:
		a.value.Number, _ = v.Float64()
		if math.IsInf(a.value.Number, 0) {
			err = fmt.Errorf("%v is too large", v)
		}
	default:
		var text []byte
		text, err = checked.MarshalJSON()
		a.value.Text = string(text)
	}
	return a, err
}

// compute checks a value that a range or an expression gave. It keeps ten digits,
// and a whole parameter takes the nearest whole number.
func (l *loader) compute(p *Parameter, v expr.Value) (assignment, error) {
	const digitsToSpare = 1e9
	if !p.Whole || math.Abs(v.Number) < digitsToSpare {
		v = v.Tidy()
	}
	if p.Whole {
		v.Number = math.Round(v.Number)
	}
	a := assignment{p, v}
	if l.allowed[a] {
		return a, nil
	}
	var written cue.Value
	switch {
	case v.Type == expr.Null || math.IsInf(v.Number, 0):
		return a, fmt.Errorf("%s has no finite value", p.Path)
	case v.Type == expr.Number:
		written = l.context.Encode(v.Number)
	case v.Type == expr.Bool:
		written = l.context.Encode(v.True())
	default:
		written = l.context.Encode(v.Text)
	}
	_, err := l.assign(p, written)
	l.allowed[a] = err == nil
	return a, err
}
