package vary

import (
	"cmp"
	"encoding/json"
	"fmt"

	"cuelang.org/go/cue"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/place"
	"github.com/istate/istate/cue/internal/size"
	"github.com/istate/istate/cue/internal/tree"
)

// An Experiment gives one experiment's cell at any point of its sweep.
type Experiment struct {
	*Variants
	name    string
	written cell.Cell
	// varied holds its cell under each setting of params so far.
	varied map[string]*variedCell
}

// A variedCell is an experiment's cell in one variant, before its sweep sets any other parameter.
type variedCell struct {
	cell cell.Cell
	// fault is why the variant gives no cell.
	fault error
}

// Experiment takes an experiment's name, and its cell as that is written.
func (vs *Variants) Experiment(name string, written cell.Cell) *Experiment {
	written.SetParams(vs.asWritten.params)
	return &Experiment{Variants: vs, name: name, written: written, varied: map[string]*variedCell{}}
}

// CellAt returns the cell that has some values. If the params among them give none, it returns why,
// with the written cell under the other values: the sweep's filter may yet leave the point out.
func (e *Experiment) CellAt(point cell.Assignments) (cell.Cell, error) {
	var params cell.Assignments
	for _, a := range point {
		if a.Parameter.IsParam() {
			params = append(params.Without(a.Parameter), a)
		}
	}
	c, fault := e.written, error(nil)
	if len(params) > 0 {
		varied := e.under(params)
		c, fault = varied.cell, varied.fault
	}
	c.Assign(point)
	return c, fault
}

func (e *Experiment) under(params cell.Assignments) *variedCell {
	var key []byte
	for _, a := range params {
		key = fmt.Appendf(key, "%q %d %q\n", a.Parameter.Path, a.Value.Type, a.Value)
	}
	if varied, known := e.varied[string(key)]; known {
		return varied
	}
	v := e.add(params)
	c, fault := e.cellIn(v)
	if fault != nil {
		c = e.written
	}
	v.params.Model, v.params.WrittenModel = c.ModelSource(), e.written.ModelSource()
	c.SetParams(v.params)
	e.varied[string(key)] = &variedCell{c, fault}
	return e.varied[string(key)]
}

// cellIn does for the experiment's cell in a variant what evaluating did for the spec.
func (e *Experiment) cellIn(v *variant) (c cell.Cell, _ error) {
	scope := func() (cue.Value, *cue.Context) { return e.numbersIn(v), e.context }
	if err := size.CheckIn(e.context, e.spec.Source(), v.opened.parsed, scope); err != nil {
		return c, err
	}
	text, err := e.cellText(v)
	if err != nil && e.fixDefaults(v) {
		text, err = e.cellText(v)
	}
	if err != nil {
		return c, e.spec.Explain(err)
	}
	given := e.context.CompileBytes(text)
	whole := e.spec.Checker.Schema.Cell.Unify(given)
	text, err = whole.MarshalJSON()
	if err = cmp.Or(whole.Validate(cue.Concrete(true)), err); err != nil {
		return c, e.explainRefusal(given, err)
	}
	if c, err = e.spec.Checker.Cell(whole, text); err != nil {
		return c, e.spec.At(err, place.InExperiment(e.name)...)
	}
	return c, nil
}

// explainRefusal checks a cell again as a spec of one experiment,
// so that the error has its whole path.
func (e *Experiment) explainRefusal(given cue.Value, asCell error) error {
	schema := e.spec.Checker.Schema.Spec
	alone := e.context.CompileString("{}").FillPath(tree.Path(place.InExperiment(e.name)...), given)
	asSpec := schema.Unify(alone).Validate(cue.Concrete(true))
	return e.spec.ExplainRefusal(cmp.Or(asSpec, asCell), alone, schema)
}

// numbersIn returns a struct of the params that a variant sets,
// and of the other numbers among them as they are written.
func (vs *Variants) numbersIn(v *variant) cue.Value {
	text := v.declarations
	for _, p := range vs.spec.Checker.Params() {
		if _, isSet := v.params.Values[p.Parameter]; !isSet && p.Type == expr.Number {
			text += declare(p.Parameter, p.Literal(vs.value(vs.asWritten, p.Parameter)))
		}
	}
	return vs.context.CompileString(text)
}

// cellText returns the parts of a cell that the experiment has in a variant, as JSON.
func (e *Experiment) cellText(v *variant) ([]byte, error) {
	var names []string
	listNames := "[for name, _ in " + v.selection(place.InExperiment(e.name)...) + " {name}]"
	if err := e.evaluate(v, listNames).Decode(&names); err != nil {
		return nil, err
	}
	parts := map[string]json.RawMessage{}
	for _, name := range names {
		if !e.spec.Checker.Language.HoldsParameters(name) {
			continue
		}
		part := e.field(v, place.InExperiment(e.name, name)...)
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

// fixDefaults gives each param of a variant its default as its value, and reports whether any
// had one. It is slow, and needed only by a spec that brings defaults of its own for a cell,
// such as a copy of the schema.
func (vs *Variants) fixDefaults(v *variant) (changed bool) {
	more := ""
	for _, p := range vs.spec.Checker.Params() {
		if value, hasDefault := vs.field(v, p.Names()...).Default(); hasDefault {
			if text, err := value.MarshalJSON(); err == nil {
				more += declare(p.Parameter, string(text))
			}
		}
	}
	v.declarations += more
	return more != ""
}
