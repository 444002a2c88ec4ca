package cue

import (
	"cmp"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"cuelang.org/go/cue"

	"github.com/istate/istate/cue/expr"
)

// This file joins a kind's schema to its Go struct.

// Decode fills a struct with the parameters of the cell's kind in a group. Those that do not apply stay as they are.
func (c *Cell) Decode(group Group, into any) error {
	chosen := c.choices()
	k := chosen.in(group)
	if k == nil {
		return fmt.Errorf("the cell has no known kind of %s", group)
	}
	for _, p := range c.Language().parameters {
		if d := p.declarationIn(c, chosen); d != nil && d.kind == k && p.read(c).Type != expr.Null {
			if err := p.decodeInto(into, k, p.read(c)); err != nil {
				return err
			}
		}
	}
	return nil
}

// decodeInto sets the one field of a kind's struct that stands for the parameter.
func (p *Parameter) decodeInto(into any, k *kind, v expr.Value) error {
	field, found := fieldAt(reflect.ValueOf(into).Elem(), strings.TrimPrefix(p.Path, k.prefix()))
	if !found {
		return fmt.Errorf("its struct has no exported field for %s", strings.TrimPrefix(p.Path, k.prefix()))
	}
	if err := json.Unmarshal(p.asJSON(v), field.Addr().Interface()); err != nil {
		return fmt.Errorf("%s: %w", p.Path, err)
	}
	return nil
}

func (p *Parameter) asJSON(v expr.Value) []byte {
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

// jsonName returns the name in a schema that a struct's field stands for, or "" if there is none.
func jsonName(f reflect.StructField) string {
	name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
	if !f.IsExported() || f.Anonymous || name == "-" {
		return ""
	}
	return strings.ToLower(cmp.Or(name, f.Name))
}

func fieldAt(v reflect.Value, path string) (field reflect.Value, found bool) {
	for name := range strings.SplitSeq(path, ".") {
		if v.Kind() != reflect.Struct {
			return v, false
		}
		fields := reflect.VisibleFields(v.Type())
		i := slices.IndexFunc(fields, func(f reflect.StructField) bool { return jsonName(f) == name })
		if i < 0 {
			return v, false
		}
		var err error
		if v, err = v.FieldByIndexErr(fields[i].Index); err != nil {
			return v, false
		}
	}
	return v, true
}

// checkStruct makes sure that no parameter is dropped on its way to a kind's struct, and no field of it left at zero.
func (l *Language) checkStruct(k *kind) error {
	if k.Parameters == nil {
		return nil
	}
	if k.Parameters.Kind() != reflect.Struct {
		return fmt.Errorf("its parameters must be a struct, not %v", k.Parameters)
	}
	var declared []string
	for _, f := range k.fields {
		for _, d := range f.declarations {
			p := l.ParameterAt(d.path)
			if err := p.decodeInto(reflect.New(k.Parameters).Interface(), k, p.example()); err != nil {
				return err
			}
			declared = append(declared, strings.TrimPrefix(d.path, k.prefix()))
		}
	}
	return checkDeclared(k.Parameters, "", declared)
}

// example returns a value that only a Go type fit for the parameter can hold.
func (p *Parameter) example() expr.Value {
	switch {
	case p.structured:
		return expr.Value{Type: expr.Text, Text: "null"}
	case p.Type == expr.Number && !p.Whole:
		return expr.Of(0.5)
	default:
		return expr.Value{Type: p.Type}
	}
}

func checkDeclared(t reflect.Type, prefix string, declared []string) error {
	for _, f := range reflect.VisibleFields(t) {
		path := prefix + jsonName(f)
		switch {
		case path == prefix || slices.Contains(declared, path):
		case f.Type.Kind() == reflect.Struct:
			if err := checkDeclared(f.Type, path+".", declared); err != nil {
				return err
			}
		default:
			return fmt.Errorf("its struct's field %s would stay zero, since its schema has no %s", f.Name, path)
		}
	}
	return nil
}

// hasUntyped reports whether any parameter has no field in a cell to give it a type.
func (l *Language) hasUntyped() bool {
	return slices.ContainsFunc(l.parameters, func(p *Parameter) bool { return p.index == nil })
}

// learnTypes evaluates the schema, and gives its type to each parameter that has no field in a cell.
func (l *Language) learnTypes() error {
	loader := l.newLoader(&source{})
	if err := loader.schema.Err(); err != nil {
		return fmt.Errorf("a kind's schema is not valid: %w", err)
	}
	for _, p := range l.parameters {
		for i, d := range p.declarations {
			declared, err := typeOf(loader.constraintOf(d), d.constraint)
			isNew := p.index == nil && i == 0
			switch {
			case err != nil:
				return d.kind.blame(fmt.Errorf("%s: %w", p.Path, err))
			case isNew:
				p.Type = declared.Type
				p.Whole = declared.Whole
				p.structured = declared.structured
			case declared.Type != p.Type || declared.Whole != p.Whole || declared.structured != p.structured:
				return d.kind.blame(fmt.Errorf("%s is of another type for %s; rename it", p.Path, p.declarations[0].describeUser()))
			}
		}
	}
	if err := loader.cellSchema.Validate(cue.Concrete(true)); err != nil {
		return fmt.Errorf("the kinds' schemas are not whole; a field needs a default, or to be marked with ? or !: %w", err)
	}
	return nil
}

// typeOf returns a parameter of the type that a constraint allows.
func typeOf(constraint cue.Value, text string) (Parameter, error) {
	switch allowed := constraint.IncompleteKind(); {
	case constraint.Err() != nil:
		return Parameter{}, constraint.Err()
	case allowed&^cue.NumberKind == 0:
		return Parameter{Type: expr.Number, Whole: allowed == cue.IntKind || strings.Contains(text, "#Count")}, nil
	case allowed == cue.BoolKind:
		return Parameter{Type: expr.Bool}, nil
	case allowed == cue.StringKind:
		return Parameter{Type: expr.Text}, nil
	case allowed == cue.ListKind || allowed == cue.StructKind:
		return Parameter{Type: expr.Text, structured: true}, nil
	default:
		return Parameter{}, fmt.Errorf("a parameter has one type, and this may be %v", allowed)
	}
}

// An encodedSetting is one parameter of an encoded cell.
type encodedSetting struct {
	Path  string
	Value expr.Value
}

// Encode returns the cell as JSON for [Language.DecodeCell], with the parameters that have no field in it too.
func (c *Cell) Encode() ([]byte, error) {
	var settings []encodedSetting
	for p, value := range c.Settings() {
		settings = append(settings, encodedSetting{p.Path, value})
	}
	return json.Marshal(settings)
}

// DecodeCell reverses [Cell.Encode].
func (l *Language) DecodeCell(data []byte) (*Cell, error) {
	var settings []encodedSetting
	if err := json.Unmarshal(data, &settings); err != nil {
		return nil, err
	}
	c := &Cell{language: l}
	for _, s := range settings {
		p := l.ParameterAt(s.Path)
		if p == nil {
			return nil, l.unknownParameter(s.Path)
		}
		p.set(c, s.Value)
	}
	return c, nil
}
