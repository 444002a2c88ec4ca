// Package vary evaluates a spec again under other values of its params,
// for the sweeps that give them.
//
// Evaluating the whole spec each time would cost as much as its longest list,
// which may be the sweep's own. CUE evaluates only what a selector needs,
// so each part is asked for alone, as in (spec & {params: noise: 0.1}).experiments.a.problem.
package vary

import (
	"strings"

	"cuelang.org/go/cue"
	"cuelang.org/go/cue/build"
	"cuelang.org/go/cue/literal"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/cue/internal/assign"
	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/evaluate"
	"github.com/istate/istate/cue/internal/tree"
)

// Variants makes the variants of one spec as they are asked for, and keeps them.
// A variant is the spec with other values for some params.
type Variants struct {
	spec    *evaluate.Spec
	context *cue.Context

	asWritten *variant
	// all finds a variant from what its cells hold.
	all map[*cell.Params]*variant
	// opened is by the paths of the params that are open.
	opened map[string]openedSpec
}

type variant struct {
	// params holds the values of those that have been asked for.
	params *cell.Params
	// declarations is the params that differ, as CUE. It is empty for the spec as it is written.
	declarations string
	opened       openedSpec
}

// An openedSpec is the spec with some params replaced by _, so that they can be given other values.
type openedSpec struct {
	parsed *build.Instance
	// scope holds it under the name spec.
	scope cue.Value
}

// New returns the variants of a spec, of which there is at first only the spec as it is written.
func New(spec *evaluate.Spec) *Variants {
	vs := &Variants{
		spec: spec, context: spec.Checker.Schema.Context,
		all: map[*cell.Params]*variant{}, opened: map[string]openedSpec{},
	}
	vs.asWritten = vs.add(nil)
	return vs
}

func (vs *Variants) add(set cell.Assignments) *variant {
	v := &variant{params: &cell.Params{Values: map[*cell.Parameter]expr.Value{}}}
	for _, a := range set {
		v.declarations += declare(a.Parameter, vs.spec.Checker.Param(a.Parameter).Literal(a.Value))
		v.params.Values[a.Parameter] = a.Value
	}
	if len(set) > 0 {
		v.opened = vs.open(set)
	}
	vs.all[v.params] = v
	return v
}

func (vs *Variants) open(set cell.Assignments) openedSpec {
	var paths []string
	for _, a := range set {
		paths = append(paths, a.Parameter.Path)
	}
	key := strings.Join(paths, "\n")
	if opened, known := vs.opened[key]; known {
		return opened
	}
	files := vs.spec.Source()
	for _, a := range set {
		files = files.Opening(a.Parameter.Names())
	}
	parsed := files.Parse()
	scope := vs.context.CompileString("{}").FillPath(tree.Path("spec"), vs.context.BuildInstance(parsed))
	vs.opened[key] = openedSpec{parsed, scope}
	return vs.opened[key]
}

// declare returns the CUE that gives a param a value.
func declare(p *cell.Parameter, value string) (declaration string) {
	for _, name := range p.Names() {
		declaration += literal.String.Quote(name) + ": "
	}
	return declaration + value + "\n"
}

// selection returns the CUE for one field of a variant.
func (v *variant) selection(path ...string) string {
	selection := "(spec & {\n" + v.declarations + "})"
	for _, name := range path {
		selection += "[" + literal.String.Quote(name) + "]"
	}
	return selection
}

func (vs *Variants) evaluate(v *variant, expression string) cue.Value {
	return vs.context.CompileString(expression, cue.Scope(v.opened.scope))
}

// field returns one field of a variant, without the schema.
func (vs *Variants) field(v *variant, path ...string) cue.Value {
	if v == vs.asWritten {
		return tree.At(vs.spec.Written, path...)
	}
	return vs.evaluate(v, v.selection(path...))
}

// Changes reports whether a field is other than as it is written,
// under the params that a cell was made with.
func (vs *Variants) Changes(c *cell.Cell, path ...string) bool {
	v := vs.all[c.Params()]
	return v != vs.asWritten && !tree.Same(vs.field(v, path...), vs.field(vs.asWritten, path...))
}

// Value returns a param's value for a cell, where it may follow from those that were swept.
// It is null if it has none there. From then on, the parameter itself can read it from the cell.
func (vs *Variants) Value(c *cell.Cell, p *cell.Parameter) expr.Value {
	return vs.value(vs.all[c.Params()], p)
}

func (vs *Variants) value(v *variant, p *cell.Parameter) expr.Value {
	value, known := v.params.Values[p]
	if !known {
		var err error
		if value, err = assign.ValueOf(p, vs.field(v, p.Names()...)); err != nil {
			value = expr.Value{}
		}
		v.params.Values[p] = value
	}
	return value
}

// Finish makes the params among all that a spec sweeps fit to be columns. Every cell
// of every experiment gets a value for each, and one that has only whole values becomes whole.
func (vs *Variants) Finish(swept []*cell.Parameter) {
	for _, p := range swept {
		if !p.IsParam() {
			continue
		}
		isWhole := p.Whole || vs.spec.Checker.Param(p).IsWrittenWhole
		for _, v := range vs.all {
			if !assign.IsInt(vs.value(v, p).Number) {
				isWhole = false
			}
		}
		p.Whole = isWhole
	}
}
