package cue

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/istate/istate/cue/expr"
)

// maxRuns is the most runs that a spec may have, counted before its sweeps' filters.
const maxRuns = 1_000_000

// A writtenExperiment is the part of an experiment that expanding uses up.
type writtenExperiment struct {
	Cell
	Seeds    json.RawMessage
	Intended []string
	Sweep    struct {
		Where   string
		Derive  Named[string]
		Halving *Halving
	}
}

// An expansion turns one experiment's sweep into cells.
type expansion struct {
	*loader
	e       *Experiment
	fixed   assignments // from --set
	derived []derivation
	where   *expr.Program
	// variables are the parameters that those expressions may read.
	variables []*Parameter

	// asWritten is the experiment's own cell, and varied holds the same under each setting of params so far.
	asWritten *variedCell
	varied    map[string]*variedCell

	// setBy names the part of the sweep that sets each parameter.
	setBy     map[*Parameter]string
	readUnset []*Parameter
	// asSwept holds each cell's swept values, before those that do not apply are cleared. Repeats counts the cells that it already held.
	asSwept map[string]bool
	repeats int
}

type derivation struct {
	parameter *Parameter
	program   *expr.Program
}

func (x *expansion) at(err error, path ...string) error {
	return x.At(err, append([]string{"experiments", x.e.Name, "sweep"}, path...)...)
}

func (x *expansion) warnAt(message string) { x.warn(message, "experiments", x.e.Name, "sweep") }

func (l *loader) expand(e *Experiment, written *writtenExperiment, set overrides) error {
	x := &expansion{loader: l, e: e, setBy: map[*Parameter]string{}, asSwept: map[string]bool{}, varied: map[string]*variedCell{}}
	for _, o := range set {
		x.fixed = append(x.fixed, o.values...)
		if o.seeds.Exists() {
			written.Seeds, _ = o.seeds.MarshalJSON() // It is concrete.
		}
	}
	e.Halving, e.intended = written.Sweep.Halving, written.Intended
	err := l.readOthers(&written.Cell, l.whole.LookupPath(pathOf("experiments", e.Name)))
	if err != nil {
		return l.At(err, "experiments", e.Name)
	}
	written.variant = l.variants[0]
	x.asWritten = &variedCell{Cell: written.Cell}
	if e.Seeds, err = readSeeds(written.Seeds); err != nil {
		return l.At(err, "experiments", e.Name, "seeds")
	}
	axes, err := x.axes()
	if err != nil {
		return err
	}
	if err := x.compile(written); err != nil {
		return err
	}

	total := 1
	for _, axis := range axes {
		total *= len(axis)
	}
	l.runs += total * len(e.Seeds)
	var point assignments
	for number := range total {
		point = point[:0]
		stride := total
		for _, axis := range axes {
			stride /= len(axis)
			point = append(point, axis[number/stride%len(axis)]...)
		}
		point = append(point, x.fixed...)
		if err := x.addCell(point); err != nil {
			return err
		}
	}
	if len(e.Cells) == 0 {
		return x.at(errors.New("the filter leaves no cell"), "where")
	}
	x.dropRepeats()
	x.warnOfUnvaried()
	x.warnOfUnaskedTraining()
	return nil
}

func readSeeds(written json.RawMessage) (seeds []int64, err error) {
	var count int
	if json.Unmarshal(written, &count) == nil {
		if count < 1 || count > maxRuns {
			return nil, fmt.Errorf("%d seeds are not between 1 and the limit of %d runs", count, maxRuns)
		}
		for seed := range int64(count) {
			seeds = append(seeds, seed)
		}
		return seeds, nil
	}
	const largest = 1 << 53 // Tables hold numbers as doubles.
	if json.Unmarshal(written, &seeds) != nil || len(seeds) == 0 || slices.Min(seeds) < 0 || slices.Max(seeds) > largest {
		return nil, errors.New("seeds must be a count, or a list of whole numbers from 0 to 2^53")
	}
	if len(slices.Compact(slices.Sorted(slices.Values(seeds)))) < len(seeds) {
		return nil, errors.New("a seed is listed twice")
	}
	return seeds, nil
}

// sweeps notes that a part of the sweep sets a parameter, and reports whether it may: --set wins.
func (x *expansion) sweeps(p *Parameter, part string) bool {
	// A derived value may be computed from the swept one.
	if earlier := x.setBy[p]; earlier != "" && earlier != part && part != "derive" {
		x.warnAt(fmt.Sprintf("the values that %s gives %s have no effect, since %s gives it others", earlier, p.Path, part))
	}
	x.setBy[p] = part
	if !slices.Contains(x.Swept, p) {
		x.Swept = append(x.Swept, p)
	}
	if slices.ContainsFunc(x.fixed, p.isIn) || slices.ContainsFunc(x.overrides, p.isReplacedBy) {
		return false
	}
	if !slices.Contains(x.e.Swept, p) {
		x.e.Swept = append(x.e.Swept, p)
	}
	return true
}

func (x *expansion) compile(written *writtenExperiment) error {
	if written.Sweep.Where == "" && len(written.Sweep.Derive) == 0 {
		return nil
	}
	x.variables = x.allParameters()
	newScope := x.language.scope
	if len(x.params) > 0 {
		newScope = func() (*expr.Scope, error) { return scopeOf(x.variables) }
	}
	scope, err := newScope()
	if err != nil {
		return err
	}
	for _, field := range written.Sweep.Derive {
		p := x.parameterAt(field.Name)
		if p == nil {
			return x.at(x.unknownParameter(field.Name), "derive", field.Name)
		}
		program, err := scope.Compile(field.Value, p.Type)
		if err != nil {
			return x.at(err, "derive", field.Name)
		}
		if x.sweeps(p, "derive") {
			x.derived = append(x.derived, derivation{p, program})
		}
	}
	if written.Sweep.Where != "" {
		if x.where, err = scope.Compile(written.Sweep.Where, expr.Bool); err != nil {
			return x.at(err, "where")
		}
	}
	return nil
}

// cellAt returns the cell at a point of the sweep, and what is wrong with its params, if anything.
func (x *expansion) cellAt(point assignments) (Cell, error) {
	varied := x.vary(point)
	cell := varied.Cell
	point.applyTo(&cell)
	return cell, varied.fault
}

// addCell derives, filters and resolves the cell at a point of the sweep, and keeps it if it passes.
func (x *expansion) addCell(point assignments) error {
	cell, badParams := x.cellAt(point)
	row := func(variable int) expr.Value { return x.readForSweep(x.variables[variable], &cell) }
	var badDerived error // Either fault matters only if the filter keeps the cell.
	for _, d := range x.derived {
		value, err := d.program.Eval(row)
		if err != nil {
			return x.InCell(err, x.e, &cell, d.parameter.Path)
		}
		a, err := x.compute(d.parameter, value)
		if err != nil && badDerived == nil {
			badDerived = x.InCell(err, x.e, &cell, d.parameter.Path)
		}
		point = append(point, a)
		cell, badParams = x.cellAt(point)
	}
	if x.where != nil {
		keep, err := x.where.Eval(row)
		if err != nil {
			return x.at(err, "where")
		}
		if !keep.True() {
			return nil
		}
	}
	for _, p := range x.e.Swept { // A cell that does not set one of the params has the written value.
		if p.isParam() {
			x.valueIn(cell.variant, p)
		}
	}
	if err := cmp.Or(badDerived, x.inCell(badParams, &cell)); err != nil {
		return err
	}
	return x.keep(cell)
}

func (x *expansion) keep(cell Cell) error {
	identity := x.identify(&cell, (*Parameter).read)
	if x.asSwept[identity] {
		x.repeats++
	}
	x.asSwept[identity] = true
	if fault := x.resolve(&cell); fault != nil {
		return x.InCell(fault.error, x.e, &cell, fault.path)
	}
	x.e.Cells = append(x.e.Cells, cell)
	x.Measures = x.Measures || cell.Gradient.Samples > 0
	optimizer := cell.choices().optimizer
	x.Searches = x.Searches || optimizer.has(Searching) && !optimizer.has(Learning)
	x.HasHorizon = x.HasHorizon || cell.Problem.Horizon > 0
	return nil
}

// identify returns a text that only cells with the same swept values share.
func (x *expansion) identify(cell *Cell, value func(*Parameter, *Cell) expr.Value) string {
	var identity []byte
	for _, p := range x.e.Swept {
		identity = append(identity, value(p, cell).String()...)
		identity = append(identity, 0)
	}
	return string(identity)
}

// dropRepeats removes cells that differ only in parameters that do not apply to
// them, which would count one run several times, and warns of a parameter that never applies.
func (x *expansion) dropRepeats() {
	if x.repeats > 0 {
		x.warnAt(fmt.Sprintf("%d of the %d cells repeat an earlier one, and are run and counted once", x.repeats, len(x.e.Cells)))
	}
	seen := map[string]bool{}
	x.e.Cells = slices.DeleteFunc(x.e.Cells, func(cell Cell) bool {
		identity := x.identify(&cell, (*Parameter).Get)
		repeated := seen[identity]
		seen[identity] = true
		return repeated
	})
	for _, p := range x.e.Swept {
		if why := x.e.idleIn(p); why != "" {
			x.warnAt(fmt.Sprintf("%s applies to none of the cells, so sweeping it changes nothing: %s", p.Path, why))
		} else if p.isParam() && x.changesNothing(p) {
			x.warnAt(fmt.Sprintf("nothing that applies to the cells depends on %s, so sweeping it only repeats their rows", p.Path))
		}
	}
}
