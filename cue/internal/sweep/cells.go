package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/message"
	"github.com/istate/istate/cue/internal/place"
)

// Each gives a function every cell that passes the filter, in the order of nested loops, and
// stops at the first error. The cell is the function's to change, but is reused once that returns.
// The warnings are those that only making the cells can show.
func (s *Sweep) Each(visit func(*cell.Cell) error) (warnings []string, _ error) {
	m := &maker{Sweep: s}
	var point cell.Assignments
	anyPassed := false
	for number := range countPoints(s.axes) {
		point = appendPoint(point[:0], s.axes, number)
		passes, err := m.make(append(point, s.Fixed...))
		if err == nil && passes {
			anyPassed = true
			err = visit(&m.cell)
		}
		if err != nil {
			return nil, err
		}
	}
	if !anyPassed {
		return nil, s.spec.At(errors.New("the filter leaves no cell"), place.InSweep(s.Name, "where")...)
	}
	return m.warnings, nil
}

// Blame places an error at the parameter, or the group of them,
// that is at fault in one of the cells.
func (s *Sweep) Blame(err error, c *cell.Cell, parameter string) error {
	return s.spec.AtParameter(place.InCell(err, c, s.Swept), s.Name, parameter)
}

// A maker makes a sweep's cells, one at a time.
type maker struct {
	*Sweep
	cell cell.Cell
	// readUnset lists the parameters of which warnings tell.
	readUnset []*cell.Parameter
	warnings  []string
}

// make leaves in m.cell the cell at a point, with its derived values,
// and reports whether it passes the filter.
func (m *maker) make(point cell.Assignments) (passes bool, _ error) {
	// A value that is not allowed matters only if the filter keeps the cell.
	var badParams, badDerived error
	m.cell, badParams = m.cells.CellAt(point)
	for _, d := range m.derived {
		value, err := d.program.Eval(m.variable)
		if err != nil {
			return false, m.Blame(err, &m.cell, d.parameter.Path)
		}
		a, err := m.spec.Checker.Computed(d.parameter, value)
		if err != nil && badDerived == nil {
			badDerived = m.Blame(err, &m.cell, d.parameter.Path)
		}
		point = append(point, a)
		m.cell, badParams = m.cells.CellAt(point)
	}
	if m.where != nil {
		keep, err := m.where.Eval(m.variable)
		if err != nil {
			return false, m.spec.At(err, place.InSweep(m.Name, "where")...)
		}
		if !keep.True() {
			return false, nil
		}
	}
	for _, p := range m.Swept {
		if p.IsParam() { // The point may not have set it, and the cell must still be able to give it.
			m.cells.Value(&m.cell, p)
		}
	}
	return true, cmp.Or(badDerived, m.inThisCell(badParams))
}

// inThisCell names the cell in an error that already has its place.
func (m *maker) inThisCell(err error) error {
	placed, isPlaced := errors.AsType[*message.Error](err)
	if !isPlaced {
		return err
	}
	named := *placed // Other cells may share the error.
	named.Err = place.InCell(placed.Err, &m.cell, m.Swept)
	return &named
}

// filledInLater lists the parameters whose defaults depend on others or on the model.
// A sweep's expressions see the cell before then.
var filledInLater = []string{"problem.discount", "problem.objective", "optimizer.kind"}

// variable gives an expression a parameter as it was written,
// and warns if the run will have another value.
func (m *maker) variable(index int) expr.Value {
	p, c := m.variables[index], &m.cell
	if p.IsParam() {
		return m.cells.Value(c, p)
	}
	if p.IsPerKind() && !p.IsGiven(c) {
		d := p.DeclarationIn(c, c.Choices())
		if d == nil {
			d = p.Declarations()[0]
		}
		return m.spec.Checker.DefaultFor(d, p)
	}
	value := p.Read(c)
	isZero := value == expr.Value{Type: p.Type}
	if isZero && slices.Contains(filledInLater, p.Path) && !slices.Contains(m.readUnset, p) {
		m.readUnset = append(m.readUnset, p)
		text := fmt.Sprintf("an expression reads %s where it is not written, "+
			"and gets %q in place of its default; write it in the experiment", p.Path, value)
		m.warnings = append(m.warnings, m.spec.Warning(text, place.InSweep(m.Name)...))
	}
	return value
}
