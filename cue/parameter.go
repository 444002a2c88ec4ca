package cue

import (
	"encoding/json"
	"iter"
	"reflect"
	"slices"
	"strings"

	"github.com/istate/istate/cue/expr"
)

// A Parameter is one value of a [Cell] that can be swept or set.
type Parameter struct {
	// Path is its name in a spec, such as "estimator.beta".
	Path string
	// Column is its name in the runs table, such as "beta".
	Column string
	// Type is that of its values. A list or a struct is text, in JSON.
	Type expr.Type
	// Whole is set for a number that must be whole.
	Whole bool

	language   *Language
	structured bool
	// index is the place of its field in a Cell. It is nil if it is kept among the cell's others.
	index []int
	// names is the path, in parts, of one of a spec's own params. It is nil for any other parameter.
	names []string

	// A parameter applies either where all its needs are met or, if it is ofKinds, where one of its declarations does.
	needs        circumstance
	ofKinds      bool
	declarations []*declaration
	// perKind is set if the declarations differ, so that the schema cannot give it a default.
	perKind bool
}

// Parameters returns every parameter of istate's own kinds, in the schema's order. The result must not be changed.
func Parameters() []*Parameter { return standard.Parameters() }

// ParameterAt returns the one of [Parameters] with a given path, or nil.
func ParameterAt(path string) *Parameter { return standard.ParameterAt(path) }

// storedParameters lists the parameters that have a field in a struct, which is Cell or a part of it.
func (l *Language) storedParameters(t reflect.Type, parent Parameter) (all []*Parameter) {
	for field := range t.Fields() {
		if !field.IsExported() {
			continue
		}
		tag := field.Tag.Get("for")
		p := Parameter{
			Path: strings.TrimPrefix(parent.Path+"."+field.Tag.Get("json"), "."), Type: expr.Text, language: l,
			index: slices.Concat(parent.index, field.Index), needs: parent.needs | circumstanceNamed(tag), ofKinds: parent.ofKinds || tag == "kinds",
		}
		switch field.Type.Kind() {
		case reflect.Struct:
			all = append(all, l.storedParameters(field.Type, p)...)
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

func (p *Parameter) lastName() string { return p.Path[strings.LastIndex(p.Path, ".")+1:] }

// nameStoredColumns gives each parameter the last part of its path as its column, unless that would be ambiguous.
func nameStoredColumns(stored []*Parameter) {
	uses := map[string]int{"steps": 1, "evaluations": 1, "stop": 1, "from": 1, "map": 1}
	for _, p := range stored {
		uses[p.lastName()]++
	}
	for _, p := range stored {
		switch {
		case p.lastName() == "kind":
			p.Column = strings.TrimSuffix(p.Path, ".kind")
		case uses[p.lastName()] == 1:
			p.Column = p.lastName()
		default:
			p.Column = strings.ReplaceAll(strings.Replace(p.Path, "problem.maze", "maze", 1), ".", "_")
		}
	}
}

// celWords are those that CEL keeps for itself.
var celWords = strings.Fields("as break const continue else false for function if import in let loop namespace null package return true var void while " +
	"bool bytes double int list map string type uint")

// nameNewColumns does the same for the rest. The first to ask for a name keeps it, so adding a kind renames no column.
func nameNewColumns(all []*Parameter, taken []string) {
	taken = slices.Concat(taken, celWords)
	for _, p := range all {
		if p.Column == "" {
			p.Column = p.lastName()
			if slices.Contains(taken, p.Column) {
				p.Column = strings.ReplaceAll(strings.TrimPrefix(p.Path, "problem."), ".", "_")
			}
			for slices.Contains(taken, p.Column) {
				p.Column += "_"
			}
		}
		taken = append(taken, p.Column, p.lastName())
	}
}

func (p *Parameter) field(c *Cell) reflect.Value {
	return reflect.ValueOf(c).Elem().FieldByIndex(p.index)
}

// Get returns the parameter's value in a cell, or null if it does not apply there.
func (p *Parameter) Get(c *Cell) expr.Value {
	if (p.ofKinds || p.needs != 0) && !p.appliesTo(c, c.choices()) {
		return expr.Value{}
	}
	return p.read(c)
}

// read returns the parameter's value whether or not it applies.
func (p *Parameter) read(c *Cell) expr.Value {
	if p.isParam() {
		return c.variant.known(p)
	}
	if p.index == nil {
		if i := slices.IndexFunc(c.others, p.isIn); i >= 0 {
			return c.others[i].value
		}
		return expr.Value{}
	}
	switch field := p.field(c); {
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

func (p *Parameter) isIn(a assignment) bool { return a.parameter == p }

// set stores a value that the schema has passed.
func (p *Parameter) set(c *Cell, v expr.Value) {
	p.clear(c)
	if c.isDefaulted(p.Path) {
		c.defaulted = slices.DeleteFunc(slices.Clone(c.defaulted), func(path string) bool { return path == p.Path })
	}
	if p.index == nil || p.perKind { // Then it matters that the value was given, even if it is zero.
		c.others = append(slices.Clip(c.others), assignment{p, v})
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

// clear leaves alone the lists that the cell shares with its copies.
func (p *Parameter) clear(c *Cell) {
	if slices.ContainsFunc(c.others, p.isIn) {
		c.others = slices.DeleteFunc(slices.Clone(c.others), p.isIn)
	}
	if p.index != nil {
		p.field(c).SetZero()
	}
}

// isSet reports whether the cell has a value for the parameter. One with a field in the cell has none if that is zero.
func (p *Parameter) isSet(c *Cell) bool {
	if p.index == nil {
		return slices.ContainsFunc(c.others, p.isIn)
	}
	return !p.field(c).IsZero()
}

// Settings yields the cell's parameters that are set, without the spec's params, which act only through the others.
// Leaving out those whose fields are
// zero, false or empty keeps a recipe the same when the schema gains a parameter.
func (c *Cell) Settings() iter.Seq2[*Parameter, expr.Value] {
	return func(yield func(*Parameter, expr.Value) bool) {
		for _, p := range c.Language().parameters {
			if p.isSet(c) && !yield(p, p.read(c)) {
				return
			}
		}
	}
}
