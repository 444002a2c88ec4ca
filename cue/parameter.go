package cue

import (
	"encoding/json"
	"iter"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/istate/istate/cue/expr"
)

// A Parameter is one field of a [Cell] that can be swept or set.
type Parameter struct {
	// Path is its name in a spec, such as "estimator.beta".
	Path string
	// Column is its name in the runs table, such as "beta".
	Column string
	// Type is that of its values. A list or a struct is text, in JSON.
	Type expr.Type
	// Whole is set for a number that must be whole.
	Whole bool

	index []int
	needs [][]string // one trait of each list
}

// Parameters returns every parameter, in the schema's order. The result must not be changed.
func Parameters() []*Parameter { return parameters() }

var parameters = sync.OnceValue(func() []*Parameter {
	all := listParameters(reflect.TypeFor[Cell](), Parameter{})
	// A parameter's column is the last part of its path, unless that would be ambiguous.
	last := func(p *Parameter) string { return p.Path[strings.LastIndex(p.Path, ".")+1:] }
	uses := map[string]int{"steps": 1, "evaluations": 1, "stop": 1, "from": 1, "map": 1}
	for _, p := range all {
		uses[last(p)]++
	}
	for _, p := range all {
		switch {
		case last(p) == "kind":
			p.Column = strings.TrimSuffix(p.Path, ".kind")
		case uses[last(p)] == 1:
			p.Column = last(p)
		default:
			p.Column = strings.ReplaceAll(strings.Replace(p.Path, "problem.maze", "maze", 1), ".", "_")
		}
	}
	return all
})

func listParameters(t reflect.Type, parent Parameter) (all []*Parameter) {
	for i := range t.NumField() {
		field := t.Field(i)
		p := Parameter{
			Path:  strings.TrimPrefix(parent.Path+"."+field.Tag.Get("json"), "."),
			index: append(slices.Clip(parent.index), i), needs: slices.Clip(parent.needs), Type: expr.Text,
		}
		if traits := strings.Fields(field.Tag.Get("for")); len(traits) > 0 {
			p.needs = append(p.needs, traits)
		}
		switch field.Type.Kind() {
		case reflect.Struct:
			all = append(all, listParameters(field.Type, p)...)
			continue
		case reflect.Int, reflect.Int64:
			p.Type, p.Whole = expr.Number, true
		case reflect.Float64:
			p.Type = expr.Number
		case reflect.Bool:
			p.Type = expr.Bool
		}
		all = append(all, &p)
	}
	return all
}

// ParameterAt returns the parameter with a given path, or nil.
func ParameterAt(path string) *Parameter {
	if i := slices.IndexFunc(Parameters(), func(p *Parameter) bool { return p.Path == path }); i >= 0 {
		return Parameters()[i]
	}
	return nil
}

func (p *Parameter) field(c *Cell) reflect.Value {
	return reflect.ValueOf(c).Elem().FieldByIndex(p.index)
}

func (p *Parameter) appliesTo(traits []string) bool {
	for _, options := range p.needs {
		if !slices.ContainsFunc(options, func(trait string) bool { return slices.Contains(traits, trait) }) {
			return false
		}
	}
	return true
}

// Get returns the parameter's value in a cell, or null if it does not apply there.
func (p *Parameter) Get(c *Cell) expr.Value {
	if p.needs != nil && !p.appliesTo(c.traits()) {
		return expr.Value{}
	}
	return p.read(c)
}

func (p *Parameter) read(c *Cell) expr.Value {
	switch field := p.field(c); {
	case p.Whole:
		return expr.Of(field.Int())
	case p.Type == expr.Number:
		return expr.Of(field.Float())
	case p.Type == expr.Bool && field.Bool():
		return expr.Value{Type: expr.Bool, Number: 1}
	case p.Type == expr.Bool:
		return expr.Value{Type: expr.Bool}
	case field.Kind() == reflect.String:
		return expr.Value{Type: expr.Text, Text: field.String()}
	case field.IsNil():
		return expr.Value{}
	default:
		text, _ := json.Marshal(field.Interface()) // It came from JSON.
		return expr.Value{Type: expr.Text, Text: string(text)}
	}
}

// set stores a value that the schema has passed.
func (p *Parameter) set(c *Cell, v expr.Value) {
	switch field := p.field(c); {
	case p.Whole:
		field.SetInt(int64(v.Number))
	case p.Type == expr.Number:
		field.SetFloat(v.Number)
	case p.Type == expr.Bool:
		field.SetBool(v.True())
	case field.Kind() == reflect.String:
		field.SetString(v.Text)
	default:
		field.SetZero() // Other cells share the old value.
		_ = json.Unmarshal([]byte(v.Text), field.Addr().Interface())
	}
}

// Settings yields the cell's parameters that are not zero, false or empty. Leaving
// those out keeps a recipe the same when the schema gains a parameter.
func (c *Cell) Settings() iter.Seq2[*Parameter, expr.Value] {
	return func(yield func(*Parameter, expr.Value) bool) {
		for _, p := range Parameters() {
			if !p.field(c).IsZero() && !yield(p, p.read(c)) {
				return
			}
		}
	}
}
