package cell

import (
	"encoding/json"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/cue/internal/schema"
	"github.com/istate/istate/cue/internal/tree"
)

// A Parameter is one value of a [Cell] that can be swept or set.
// Its exported fields are those of the public cue.Parameter.
type Parameter struct {
	// Path is its name in a spec, such as "estimator.beta".
	Path string
	// Column is its name in the runs table, such as "beta".
	Column string
	// Type is that of its values. A list or a struct is text, in JSON.
	Type expr.Type
	// Whole is set for a number that must be whole.
	Whole bool

	structured bool
	// index is the place of its field in a Cell. It is nil if it is kept among the cell's others.
	index   []int
	isParam bool
	isLimit bool
	// hasOwnColumn is set if a tag names its column, which leaves its last name free for others.
	hasOwnColumn bool
	// names is the path, in parts.
	names []string

	// It applies where all its needs are met or, if it is ofKinds, where one of its declarations
	// does.
	needs        circumstance
	ofKinds      bool
	declarations []declaration
	perKind      bool
}

// ParamsField is the field of a spec that holds values of the user's own. Each is called a param.
const ParamsField = "params"

// NewParam returns the parameter for one of a spec's params.
// It has no column until [Language.NameParams] gives it one.
func NewParam(names []string, t schema.Type) *Parameter {
	p := &Parameter{Path: tree.Join(names), names: names, isParam: true}
	p.setType(t)
	return p
}

func (p *Parameter) setType(t schema.Type) {
	p.Type = t.Of
	p.Whole = t.Whole
	p.structured = t.Structured
}

// Names returns the parts of the parameter's path. The result must not be changed.
func (p *Parameter) Names() []string { return p.names }

func (p *Parameter) lastName() string { return p.names[len(p.names)-1] }

// IsUnder reports whether the parameter is in a given part of a cell, such as "problem".
func (p *Parameter) IsUnder(part string) bool { return p.names[0] == part }

// IsParam reports whether it is one of a spec's own params.
func (p *Parameter) IsParam() bool { return p.isParam }

// IsStructured reports whether its values are JSON.
func (p *Parameter) IsStructured() bool { return p.structured }

// IsOfKinds reports whether kinds declare it, and not the core of the schema.
func (p *Parameter) IsOfKinds() bool { return p.ofKinds }

// IsPerKind reports whether its default or its limits depend on the kind,
// so that the schema cannot give them.
func (p *Parameter) IsPerKind() bool { return p.perKind }

// IsTracked reports whether a cell notes that it was given, as [Parameter.IsGiven] tells.
// A cell's JSON cannot say that, so such a parameter is always given by [Parameter.Set].
func (p *Parameter) IsTracked() bool { return p.index == nil || p.perKind }

// IsGiven reports whether a tracked parameter has been given a value, even one that is zero.
func (p *Parameter) IsGiven(c *Cell) bool { return c.others.Has(p) }

// IsSet reports whether the cell has a value for the parameter.
// One with a field has none if that is zero.
func (p *Parameter) IsSet(c *Cell) bool {
	if p.index == nil {
		return p.IsGiven(c)
	}
	return !p.field(c).IsZero()
}

// Get returns the parameter's value in a cell, or null if it does not apply there.
func (p *Parameter) Get(c *Cell) expr.Value {
	alwaysApplies := !p.ofKinds && p.needs == 0
	if !alwaysApplies && !p.AppliesTo(c, c.Choices()) {
		return expr.Value{}
	}
	return p.Read(c)
}

// Read returns the parameter's value whether or not it applies.
func (p *Parameter) Read(c *Cell) expr.Value {
	switch {
	case p.isParam && c.params != nil:
		return c.params.Values[p]
	case p.isLimit:
		return c.limitOn(p.lastName())
	case p.index != nil:
		return p.readField(p.field(c))
	case p.IsGiven(c):
		return c.others[c.others.index(p)].Value
	default:
		return expr.Value{}
	}
}

func (p *Parameter) field(c *Cell) reflect.Value {
	return reflect.ValueOf(c).Elem().FieldByIndex(p.index)
}

func (p *Parameter) readField(field reflect.Value) expr.Value {
	switch {
	case p.Whole:
		return expr.Of(field.Int())
	case p.Type == expr.Number:
		return expr.Of(field.Float())
	case p.Type == expr.Bool && field.Bool():
		return expr.Value{Type: expr.Bool, Number: 1}
	case p.Type == expr.Bool:
		return expr.Value{Type: expr.Bool}
	case !p.structured:
		return expr.Value{Type: expr.Text, Text: field.String()}
	case field.IsNil():
		return expr.Value{}
	default:
		text, _ := json.Marshal(field.Interface()) // It came from JSON.
		return expr.Value{Type: expr.Text, Text: string(text)}
	}
}

// Set stores a value that the schema has passed.
func (p *Parameter) Set(c *Cell, v expr.Value) {
	if p.isLimit {
		c.setLimit(p.lastName(), v.Number)
		return
	}
	p.Clear(c)
	c.noteGiven(p.Path)
	if p.IsTracked() {
		c.others = append(slices.Clip(c.others), Assignment{p, v})
	}
	if p.index == nil {
		return
	}
	switch field := p.field(c); {
	case p.Whole:
		field.SetInt(int64(v.Number))
	case p.Type == expr.Number:
		field.SetFloat(v.Number)
	case p.Type == expr.Bool:
		field.SetBool(v.True())
	case !p.structured:
		field.SetString(v.Text)
	default:
		_ = json.Unmarshal([]byte(v.Text), field.Addr().Interface())
	}
}

// Clear takes away the parameter's value.
// It leaves alone the lists that the cell shares with its copies.
func (p *Parameter) Clear(c *Cell) {
	c.others = c.others.Without(p)
	if p.index != nil {
		p.field(c).SetZero()
	}
}

// JSON returns one of the parameter's values as JSON, which is also CUE.
func (p *Parameter) JSON(v expr.Value) []byte {
	switch {
	case p.Whole:
		return strconv.AppendFloat(nil, v.Number, 'f', -1, 64)
	case p.Type == expr.Number:
		return strconv.AppendFloat(nil, v.Number, 'g', -1, 64)
	case p.Type == expr.Bool:
		return strconv.AppendBool(nil, v.True())
	case p.structured:
		return []byte(v.Text)
	default:
		text, _ := json.Marshal(v.Text) // Text always encodes.
		return text
	}
}

// parametersOf lists a parameter for each field of a struct, which is Cell or a part of it.
func parametersOf(t reflect.Type, parent Parameter) (all []*Parameter) {
	for field := range t.Fields() {
		if !field.IsExported() {
			continue
		}
		applies := field.Tag.Get("for")
		p := Parameter{
			Column:  field.Tag.Get("column"),
			Type:    expr.Text,
			names:   append(slices.Clip(parent.names), field.Tag.Get("json")),
			index:   slices.Concat(parent.index, field.Index),
			needs:   parent.needs | circumstanceNamed(applies),
			ofKinds: parent.ofKinds || applies == "kinds",
		}
		p.Path, p.hasOwnColumn = strings.Join(p.names, "."), p.Column != ""
		switch field.Type.Kind() {
		case reflect.Struct:
			all = append(all, parametersOf(field.Type, p)...)
			continue
		case reflect.Int, reflect.Int64:
			p.Type, p.Whole = expr.Number, true
		case reflect.Float64:
			p.Type = expr.Number
		case reflect.Bool:
			p.Type = expr.Bool
		case reflect.Slice, reflect.Pointer:
			p.structured = true
		}
		all = append(all, &p)
	}
	return all
}
