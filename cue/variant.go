package cue

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"cuelang.org/go/cue"
	"cuelang.org/go/cue/build"
	"cuelang.org/go/cue/literal"

	"github.com/istate/istate/cue/expr"
)

// A sweep over params evaluates its experiment again for each setting of them. Evaluating the whole spec
// each time would cost as much as its longest list, which may be the sweep's own. CUE evaluates only
// what a selector needs, so each part is asked for alone, as in (spec & {params: noise: 0.1}).experiments.a.problem.

// A variant is the spec with other values for some of its params.
type variant struct {
	// set is the params that differ, as CUE declarations. It is empty for the spec as it is written.
	set string
	// scope holds, as spec, the spec with those params left open.
	scope cue.Value
	// values holds those of its params that have been asked for.
	values map[*Parameter]expr.Value
	// source is where the experiment's model comes from here, and writtenSource where it does in the spec as written.
	source, writtenSource modelSource
}

// known returns a param's value. Loading finds it for every one that is swept.
func (v *variant) known(p *Parameter) expr.Value {
	if v == nil {
		return expr.Value{}
	}
	return v.values[p]
}

// An openedSpec is the spec with some params replaced by _.
type openedSpec struct {
	instance *build.Instance
	scope    cue.Value
}

func (l *loader) opened(set assignments) openedSpec {
	var paths []string
	for _, a := range set {
		paths = append(paths, a.parameter.Path)
	}
	key := strings.Join(paths, "\n")
	if _, known := l.openedSpecs[key]; !known {
		instance := l.source.instance(l.overrides)
		for _, a := range set {
			for _, file := range instance.Files {
				openField(file.Decls, a.parameter.names)
			}
		}
		l.openedSpecs[key] = openedSpec{instance, l.context.CompileString("{}").FillPath(pathOf("spec"), l.context.BuildInstance(instance))}
	}
	return l.openedSpecs[key]
}

func quote(name string) string { return literal.String.Quote(name) }

// nested returns the CUE that gives a value to the field with a given path.
func nested(names []string, value string) (declaration string) {
	for _, name := range names {
		declaration += quote(name) + ": "
	}
	return declaration + value + "\n"
}

func (l *loader) newVariant(set assignments) *variant {
	v := &variant{values: map[*Parameter]expr.Value{}}
	for _, a := range set {
		v.set += nested(a.parameter.names, l.paramAt(a.parameter.Path).literal(a.value))
		v.values[a.parameter] = a.value
	}
	if len(set) > 0 {
		v.scope = l.opened(set).scope
	}
	l.variants = append(l.variants, v)
	return v
}

// selection returns the CUE for one field of a variant.
func (v *variant) selection(names ...string) string {
	selection := "(spec & {\n" + v.set + "})"
	for _, name := range names {
		selection += "[" + quote(name) + "]"
	}
	return selection
}

func (l *loader) evaluateIn(v *variant, expression string) cue.Value {
	return l.context.CompileString(expression, cue.Scope(v.scope))
}

// fieldIn returns one field of a variant.
func (l *loader) fieldIn(v *variant, names ...string) cue.Value {
	if v.set == "" {
		return l.written.LookupPath(pathOf(names...))
	}
	return l.evaluateIn(v, v.selection(names...))
}

// valueIn returns a param's value in a variant, where it may follow from those that are set. It is missing if it has none there.
func (l *loader) valueIn(v *variant, p *Parameter) expr.Value {
	value, known := v.values[p]
	if !known {
		var err error
		if value, err = p.valueOf(l.fieldIn(v, p.names...)); err != nil {
			value = expr.Value{}
		}
		v.values[p] = value
	}
	return value
}

// A variedCell is an experiment's cell in one variant, before its sweep sets any other parameter.
type variedCell struct {
	Cell
	// fault is why the variant gives no cell. The cell is then the one that is written, for the sweep's filter to judge.
	fault error
}

// vary returns the experiment's cell under the params among some assignments.
func (x *expansion) vary(point assignments) *variedCell {
	var set assignments
	for _, a := range point {
		if a.parameter.isParam() {
			set = append(slices.DeleteFunc(set, a.parameter.isIn), a)
		}
	}
	if len(set) == 0 {
		return x.asWritten
	}
	var key []byte
	for _, a := range set {
		key = fmt.Appendf(key, "%q %d %q\n", a.parameter.Path, a.value.Type, a.value)
	}
	if varied, known := x.varied[string(key)]; known {
		return varied
	}
	v, varied := x.newVariant(set), &variedCell{}
	varied.Cell, varied.fault = x.cellIn(v, set)
	if varied.fault != nil {
		varied.Cell = x.asWritten.Cell
	}
	v.source, v.writtenSource = sourceOf(&varied.Cell), sourceOf(&x.asWritten.Cell)
	varied.variant = v
	x.varied[string(key)] = varied
	return varied
}

func (x *expansion) cellIn(v *variant, set assignments) (cell Cell, err error) {
	scope := func() (cue.Value, *cue.Context) { return x.paramsIn(v), x.context }
	if err := x.checkSizesWith(x.opened(set).instance, scope); err != nil {
		return cell, err
	}
	text, err := x.cellText(v)
	if err != nil && x.fixDefaults(v) {
		text, err = x.cellText(v)
	}
	if err != nil {
		return cell, x.explain(err, cue.Value{})
	}
	given := x.context.CompileBytes(text)
	whole := x.cellSchema.Unify(given)
	resolved, err := whole.MarshalJSON()
	if err = cmp.Or(whole.Validate(cue.Concrete(true)), err); err != nil {
		alone := x.context.CompileString("{}").FillPath(pathOf("experiments", x.e.Name), given)
		return cell, x.explainIn(alone, cmp.Or(x.specSchema.Unify(alone).Validate(cue.Concrete(true)), err), x.specSchema)
	}
	if err := cmp.Or(json.Unmarshal(resolved, &cell), x.readOthers(&cell, whole)); err != nil {
		return cell, x.At(err, "experiments", x.e.Name)
	}
	return cell, nil
}

// paramsIn returns a struct that holds the params that a variant sets, and the rest as they are written.
func (l *loader) paramsIn(v *variant) cue.Value {
	text := v.set
	for _, p := range l.params {
		if _, isSet := v.values[p.Parameter]; !isSet && p.Type == expr.Number {
			text += nested(p.names, p.literal(l.valueIn(l.variants[0], p.Parameter)))
		}
	}
	return l.context.CompileString(text)
}

// cellText returns the parts of a cell that the experiment has in a variant, as JSON.
func (x *expansion) cellText(v *variant) ([]byte, error) {
	var names []string
	if err := x.evaluateIn(v, "[for name, _ in "+v.selection("experiments", x.e.Name)+" {name}]").Decode(&names); err != nil {
		return nil, err
	}
	parts := map[string]json.RawMessage{}
	for _, name := range names {
		if !x.language.isGroup(name) {
			continue
		}
		part := x.fieldIn(v, "experiments", x.e.Name, name)
		if err := part.Validate(cue.Concrete(true)); err != nil {
			return nil, err
		}
		var err error
		if parts[name], err = part.MarshalJSON(); err != nil {
			return nil, err
		}
	}
	return json.Marshal(parts)
}

// fixDefaults does for a variant what withDefaults does for the spec, and reports whether that changed it.
// It is slow, and needed only by a spec that brings defaults of its own for a cell, such as a copy of the schema.
func (l *loader) fixDefaults(v *variant) (changed bool) {
	fixed := v.set
	for _, p := range l.params {
		if value, hasDefault := l.fieldIn(v, p.names...).Default(); hasDefault {
			if text, err := value.MarshalJSON(); err == nil {
				fixed += nested(p.names, string(text))
			}
		}
	}
	changed = fixed != v.set
	v.set = fixed
	return changed
}

// inCell adds a cell's swept values to an error that has its place.
func (x *expansion) inCell(err error, cell *Cell) error {
	if placed, isPlaced := errors.AsType[*Error](err); isPlaced {
		return &Error{Position: placed.Position, Path: placed.Path, Err: fmt.Errorf("in the cell %s: %w", x.e.Describe(cell), placed.Err)}
	}
	return err
}

// warnOfUnvaried warns of an experiment's fields that are written to follow a swept param, though only its cells can.
// They are slow to evaluate, so it tries only the first cell and the last.
func (x *expansion) warnOfUnvaried() {
	if len(x.varied) == 0 {
		return
	}
	for _, name := range fieldNames(x.written.LookupPath(pathOf("experiments", x.e.Name))) {
		path := []string{"experiments", x.e.Name, name}
		differs := func(cell Cell) bool {
			return !sameValue(x.fieldIn(cell.variant, path...), x.written.LookupPath(pathOf(path...)))
		}
		if !x.language.isGroup(name) && (differs(x.e.Cells[0]) || differs(x.e.Cells[len(x.e.Cells)-1])) {
			x.warn("this is for the whole experiment, so it takes params as they are written, and not as they are swept; "+
				"sweep.derive and sweep.where can use the swept values", path...)
		}
	}
}

// changesNothing reports whether there are cells that differ in a param and in nothing else that is swept, and all such are the same.
func (x *expansion) changesNothing(p *Parameter) bool {
	others := func(swept *Parameter, cell *Cell) expr.Value {
		if swept == p {
			return expr.Value{}
		}
		return swept.Get(cell)
	}
	first, compared := map[string]*Cell{}, false
	for i := range x.e.Cells {
		cell, identity := &x.e.Cells[i], x.identify(&x.e.Cells[i], others)
		if first[identity] == nil {
			first[identity] = cell
			continue
		}
		own, _ := cell.Encode() // Its values came from JSON.
		theirs, _ := first[identity].Encode()
		if !bytes.Equal(own, theirs) {
			return false
		}
		compared = true
	}
	return compared
}
