package cue

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"cuelang.org/go/cue"

	"github.com/istate/istate/cue/expr"
)

// This file makes parameters of the fields under a spec's params. Each is called a param.

const paramsField = "params"

func (p *Parameter) isParam() bool { return p.names != nil }

// A param is a field under params, at any depth.
type param struct {
	*Parameter
	// allowed is its constraint or, if it is written as one value, all values of that one's type.
	allowed cue.Value
	// writtenWhole is set if it is written as one whole number, which does not keep a sweep to those.
	writtenWhole bool
	isStruct     bool
}

// walkParams calls visit for each field under params, a struct before those within it.
func walkParams(spec cue.Value, visit func(names []string, v cue.Value)) {
	var walk func(names []string, parent cue.Value)
	walk = func(names []string, parent cue.Value) {
		parent, _ = parent.Default()
		fields, err := parent.Fields()
		for err == nil && fields.Next() {
			inner := append(slices.Clip(names), fields.Selector().Unquoted())
			visit(inner, fields.Value())
			if fields.Value().IncompleteKind() == cue.StructKind {
				walk(inner, fields.Value())
			}
		}
	}
	walk([]string{paramsField}, spec.LookupPath(pathOf(paramsField)))
}

// withDefaults returns the spec with each param's default as its value. Left as a
// default, it would conflict with the schema's own wherever it is used, and CUE would take neither.
func (l *loader) withDefaults(spec cue.Value) (_ cue.Value, err error) {
	defaults, found := l.context.CompileString("{}"), false
	walkParams(spec, func(names []string, v cue.Value) {
		value, hasDefault := v.Default()
		switch {
		case hasDefault && value.Validate(cue.Concrete(true)) == nil:
			defaults = defaults.FillPath(pathOf(names...), value)
			found = true
		case err == nil && !value.IsConcrete() && value.Err() == nil:
			err = l.At(fmt.Errorf("this needs a default, even if it is swept; write it as *VALUE | %v", v), names...)
		}
	})
	if !found {
		return spec, err
	}
	return spec.Unify(defaults), err
}

// readParams lists the spec's params, with the types that it gives them.
func (l *loader) readParams() {
	walkParams(l.written, func(names []string, v cue.Value) {
		p := &param{Parameter: &Parameter{Path: joinPath(names), names: names, language: l.language}, allowed: v}
		kinds := v.IncompleteKind() &^ cue.NullKind
		_, hasDefault := v.Default()
		anyValue := "_"
		switch {
		case kinds != cue.BottomKind && kinds&^cue.NumberKind == 0:
			p.Type, anyValue = expr.Number, "number"
			p.Whole = kinds == cue.IntKind && hasDefault
			p.writtenWhole = kinds == cue.IntKind && !hasDefault
		case kinds == cue.BoolKind:
			p.Type, anyValue = expr.Bool, "bool"
		case kinds == cue.StringKind:
			p.Type, anyValue = expr.Text, "string"
		default:
			p.Type = expr.Text
			p.structured = true
			p.isStruct = kinds == cue.StructKind
		}
		if !hasDefault {
			p.allowed = l.context.CompileString(anyValue)
		}
		l.params = append(l.params, p)
	})
}

// joinPath reverses splitPath.
func joinPath(names []string) string {
	parts := slices.Clone(names)
	for i, name := range names {
		if strings.Contains(name, ".") {
			parts[i] = `"` + name + `"`
		}
	}
	return strings.Join(parts, ".")
}

// paramAt returns the param with a given path, or nil.
func (l *loader) paramAt(path string) *param {
	if names := splitPath(path); names[0] == paramsField {
		if i := slices.IndexFunc(l.params, func(p *param) bool { return slices.Equal(p.names, names) }); i >= 0 {
			return l.params[i]
		}
	}
	return nil
}

// parameterAt returns the language's parameter or the spec's param with a given path, or nil.
func (l *loader) parameterAt(path string) *Parameter {
	if p := l.paramAt(path); p != nil {
		return p.Parameter
	}
	return l.language.ParameterAt(path)
}

// allParameters returns the language's parameters, and then the spec's params.
func (l *loader) allParameters() []*Parameter {
	all := slices.Clone(l.language.parameters)
	for _, p := range l.params {
		all = append(all, p.Parameter)
	}
	return all
}

func (l *loader) unknownParameter(path string) error {
	candidates := l.allParameters()
	if splitPath(path)[0] == paramsField {
		candidates = candidates[len(l.language.parameters):]
		if len(candidates) == 0 {
			return fmt.Errorf("unknown parameter %q; declare it with a default, as in params: length: *5 | int", path)
		}
	}
	return unknownAmong(candidates, path)
}

// assignParam checks a value for a param.
func (l *loader) assignParam(p *param, v cue.Value) (a assignment, err error) {
	v, _ = v.Default()
	number, notNumber := v.Float64()
	if whole, notWhole := v.Int64(); v.Kind() == cue.IntKind && (notWhole != nil || int64(float64(whole)) != whole) {
		return a, fmt.Errorf("%v has more digits than a table can hold; give it as text", v)
	}
	if notNumber == nil && p.Type == expr.Number {
		v = l.context.CompileString(p.literal(expr.Of(number))) // 2 and 2.0 are one value, whichever the constraint asks for.
	}
	if err := v.Validate(cue.Concrete(true)); err != nil {
		return a, err
	}
	if p.allowed.Unify(v).Validate(cue.Concrete(true)) != nil {
		return a, refusal(v, p.allowed)
	}
	a.parameter = p.Parameter
	a.value, err = p.valueOf(p.allowed.Unify(v))
	return a, err
}

// valueOf converts a concrete value. Null is a missing value.
func (p *Parameter) valueOf(v cue.Value) (value expr.Value, err error) {
	v, _ = v.Default()
	value.Type = p.Type
	switch {
	case v.IsNull():
		return expr.Value{}, nil
	case p.structured:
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

// literal returns a value as CUE. A whole number is an int, unless the param must be a float.
func (p *param) literal(v expr.Value) string {
	switch whole := v.Number == math.Trunc(v.Number) && math.Abs(v.Number) < 1e18; {
	case v.Type == expr.Null:
		return "null"
	case v.Type != expr.Number || !whole:
		return string(p.asJSON(v))
	case p.allowed.IncompleteKind()&cue.IntKind == 0:
		return strconv.FormatFloat(v.Number, 'f', 1, 64)
	default:
		return strconv.FormatFloat(v.Number, 'f', 0, 64)
	}
}

var notInName = regexp.MustCompile(`[^A-Za-z0-9_]+`)

// nameParamColumns gives each swept param its last name as its column, unless another of this
// spec's columns has that. Only this spec's count, so that a later istate's parameters rename none.
func (l *loader) nameParamColumns() {
	taken := slices.Concat(l.language.takenColumns, celWords, []string{paramsField, "beta", "estimator_steps"})
	for _, p := range l.Swept {
		if !p.isParam() {
			taken = append(taken, p.Column)
		}
	}
	if l.HasHorizon {
		taken = append(taken, "horizon")
	}
	swept := l.sweptParams()
	for _, p := range swept {
		last := p.names[len(p.names)-1]
		shared := slices.ContainsFunc(swept, func(other *Parameter) bool { return other != p && other.names[len(other.names)-1] == last })
		p.Column = notInName.ReplaceAllString(last, "_")
		if shared || slices.Contains(taken, p.Column) || !parameterName.MatchString(strings.ToLower(p.Column)) {
			p.Column = notInName.ReplaceAllString(p.Path, "_")
		}
		for slices.Contains(taken, p.Column) {
			p.Column += "_"
		}
		taken = append(taken, p.Column)
	}
}

// finishParams gives every cell a value for each param that any experiment sweeps, and those params their columns.
func (l *loader) finishParams() {
	for _, swept := range l.sweptParams() {
		whole := true
		for _, v := range l.variants {
			number := l.valueIn(v, swept).Number
			whole = whole && number == math.Trunc(number) && math.Abs(number) < 1e18
		}
		swept.Whole = whole && (swept.Whole || l.paramAt(swept.Path).writtenWhole)
	}
	l.nameParamColumns()
}
