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
		if a.parameter.isParam() { // It has had its effect, in the variant that the cell came from.
			continue
		}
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

func (l *Language) unknownParameter(path string) error { return unknownAmong(l.parameters, path) }

func unknownAmong(parameters []*Parameter, path string) error {
	var paths []string
	for _, p := range parameters {
		if p.structured && !p.isParam() && strings.HasPrefix(path, p.Path+".") {
			return fmt.Errorf("%s is one value, so its parts are not parameters; let this part refer to a value under params, and change that", p.Path)
		}
		paths = append(paths, p.Path)
	}
	return Unknown("parameter", path, paths)
}

// holdsParameters reports whether a path leads to several parameters, or is empty.
func (l *loader) holdsParameters(path string) bool {
	return path == "" || path == paramsField || l.language.isGroup(path)
}

// flatten reads the value of a parameter or, as a struct, of several under a path.
func (l *loader) flatten(path string, v cue.Value) (assignments, error) {
	if p := l.parameterAt(path); p != nil {
		a, err := l.assign(p, v)
		return assignments{a}, err
	}
	if !l.holdsParameters(path) {
		return nil, l.unknownParameter(path)
	}
	return l.flattenFields(path, v)
}

func (l *loader) flattenFields(path string, v cue.Value) (all assignments, _ error) {
	fields, err := v.Fields()
	if err != nil {
		return nil, fmt.Errorf("%v is not allowed; it must be a struct of parameters", v)
	}
	for fields.Next() {
		inner, flatten := strings.TrimPrefix(path+"."+fields.Selector().Unquoted(), "."), l.flatten
		// A struct under params is replaced whole where its path is written out, and otherwise only leads to its fields.
		if p := l.paramAt(inner); p != nil && p.isStruct && path != "" {
			flatten = l.flattenFields
		}
		found, err := flatten(inner, fields.Value())
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

func (l *loader) assign(p *Parameter, v cue.Value) (assignment, error) {
	if p.isParam() {
		return l.assignParam(l.paramAt(p.Path), v)
	}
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
	value, err := p.valueOf(checked)
	return assignment{p, value}, err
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
	if p.isParam() && p.structured { // Its values are JSON, whatever their type.
		return l.assign(p, written)
	}
	_, err := l.assign(p, written)
	l.allowed[a] = err == nil
	return a, err
}
