package cell

import (
	"cmp"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/cue/internal/schema"
)

// This file joins a kind's schema to its Go struct.

// Decode fills a struct, given by a pointer, with the parameters of the cell's kind in a group.
// Those that do not apply stay as they are.
func (c *Cell) Decode(group schema.Group, pointer reflect.Value) error {
	chosen := c.Choices()
	k := chosen.in(group)
	if k == nil {
		return fmt.Errorf("the cell has no known kind of %s", group)
	}
	for _, p := range c.Language().parameters {
		d := p.DeclarationIn(c, chosen)
		if d == nil || d.Kind != k || p.Read(c).Type == expr.Null {
			continue
		}
		if err := p.decodeInto(pointer.Elem(), k, p.Read(c)); err != nil {
			return err
		}
	}
	return nil
}

// decodeInto sets the one field of a kind's struct that stands for the parameter.
func (p *Parameter) decodeInto(target reflect.Value, k *schema.Parsed, v expr.Value) error {
	path := strings.TrimPrefix(p.Path, k.Prefix())
	field, found := fieldAt(target, path)
	if !found {
		return fmt.Errorf("its struct has no exported field for %s", path)
	}
	if err := json.Unmarshal(p.JSON(v), field.Addr().Interface()); err != nil {
		return fmt.Errorf("%s: %w", p.Path, err)
	}
	return nil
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

// checkStruct makes sure that no parameter is dropped on its way to a kind's struct,
// and that no field of it is left at zero.
func (l *Language) checkStruct(k *schema.Parsed) error {
	if k.Parameters == nil {
		return nil
	}
	if k.Parameters.Kind() != reflect.Struct {
		return fmt.Errorf("its parameters must be a struct, not %v", k.Parameters)
	}
	var declared []string
	for _, d := range k.Declarations() {
		p := l.ParameterAt(d.Path)
		if err := p.decodeInto(reflect.New(k.Parameters).Elem(), k, p.example()); err != nil {
			return err
		}
		declared = append(declared, strings.TrimPrefix(d.Path, k.Prefix()))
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

// checkDeclared returns an error for a field of a struct that is not among the declared paths.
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
