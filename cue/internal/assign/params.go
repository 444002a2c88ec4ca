package assign

import (
	"fmt"
	"slices"
	"strconv"

	"cuelang.org/go/cue"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/message"
	"github.com/istate/istate/cue/internal/schema"
	"github.com/istate/istate/cue/internal/tree"
)

// A Param is a field under a spec's params, at any depth. The spec itself is its schema.
type Param struct {
	*cell.Parameter
	// IsWrittenWhole is set if it is written as one whole number,
	// which does not keep a sweep to those.
	IsWrittenWhole bool

	// allowed is its constraint or, if it is written as one value, all values of that one's type.
	allowed  cue.Value
	isStruct bool
}

// WithParams returns a checker that also knows a spec's params,
// by the types that the spec gives them.
func (c *Checker) WithParams(written cue.Value) *Checker {
	wider := newChecker(c.Language, c.Schema)
	wider.limits = c.limits
	tree.Walk(written, []string{cell.ParamsField}, func(names []string, v cue.Value) {
		wider.params = append(wider.params, c.readParam(names, v))
	})
	return wider
}

func (c *Checker) readParam(names []string, v cue.Value) *Param {
	kinds := v.IncompleteKind() &^ cue.NullKind
	_, hasDefault := v.Default()
	t, anyValue := schema.Type{Of: expr.Text, Structured: true}, "_"
	switch {
	case kinds != cue.BottomKind && kinds&^cue.NumberKind == 0:
		t, anyValue = schema.Type{Of: expr.Number, Whole: kinds == cue.IntKind && hasDefault}, "number"
	case kinds == cue.BoolKind:
		t, anyValue = schema.Type{Of: expr.Bool}, "bool"
	case kinds == cue.StringKind:
		t, anyValue = schema.Type{Of: expr.Text}, "string"
	}
	p := &Param{
		Parameter:      cell.NewParam(names, t),
		IsWrittenWhole: kinds == cue.IntKind && !hasDefault,
		allowed:        v,
		isStruct:       kinds == cue.StructKind,
	}
	if !hasDefault {
		p.allowed = c.Schema.Context.CompileString(anyValue)
	}
	return p
}

// Params returns the spec's params, a struct before the fields within it.
// The result must not be changed.
func (c *Checker) Params() []*Param { return c.params }

// ParamParameters returns the same as parameters.
func (c *Checker) ParamParameters() (all []*cell.Parameter) {
	for _, p := range c.params {
		all = append(all, p.Parameter)
	}
	return all
}

// Param returns the param that a parameter is, which must be one of this spec's.
func (c *Checker) Param(p *cell.Parameter) *Param {
	return c.params[slices.IndexFunc(c.params, func(own *Param) bool { return own.Parameter == p })]
}

// paramAt returns the param with a given path, or nil.
func (c *Checker) paramAt(path string) *Param {
	if len(c.params) == 0 {
		return nil
	}
	names := tree.Split(path)
	for _, p := range c.params {
		if slices.Equal(p.Names(), names) {
			return p
		}
	}
	return nil
}

func (c *Checker) checkParam(p *Param, v cue.Value) (a cell.Assignment, _ error) {
	v, _ = v.Default()
	if v.Kind() == cue.IntKind && !fitsInFloat(v) {
		return a, fmt.Errorf("%v has more digits than a table can hold; give it as text", v)
	}
	if number, err := v.Float64(); err == nil && p.Type == expr.Number {
		// 2 and 2.0 are one value, whichever the constraint asks for.
		v = c.Schema.Context.CompileString(p.Literal(expr.Of(number)))
	}
	if err := v.Validate(cue.Concrete(true)); err != nil {
		return a, err
	}
	checked := p.allowed.Unify(v)
	if checked.Validate(cue.Concrete(true)) != nil {
		return a, message.Refusal(v, p.allowed)
	}
	value, err := ValueOf(p.Parameter, checked)
	return cell.Assignment{Parameter: p.Parameter, Value: value}, err
}

func fitsInFloat(integer cue.Value) bool {
	whole, err := integer.Int64()
	return err == nil && int64(float64(whole)) == whole
}

// Literal returns a value as CUE. A whole number is an int, unless the param must be a float.
func (p *Param) Literal(v expr.Value) string {
	switch {
	case v.Type == expr.Null:
		return "null"
	case v.Type != expr.Number || !IsInt(v.Number):
		return string(p.JSON(v))
	case p.allowed.IncompleteKind()&cue.IntKind == 0:
		return strconv.FormatFloat(v.Number, 'f', 1, 64)
	default:
		return strconv.FormatFloat(v.Number, 'f', 0, 64)
	}
}
