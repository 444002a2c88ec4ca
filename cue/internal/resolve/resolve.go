// Package resolve is the fifth pass. It gives each cell the defaults that depend on its other
// parameters, checks what the schema cannot, and clears the parameters that do not apply.
package resolve

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/cue/internal/assign"
	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/schema"
	"github.com/istate/istate/cue/internal/sweep"
)

// An Experiment is one whose cells are valid, and all different.
type Experiment struct {
	sweep.Design
	Cells []cell.Cell
	// Made counts the cells that the sweep gave, and Repeats those of them that it gave before with
	// just the same values.
	Made, Repeats int
	// Warnings are those that the sweep gave.
	Warnings []string
}

// Sweep resolves each of a sweep's cells. Of those that then differ only in parameters
// that do not apply to them, which would count one run several times, it keeps the first.
func Sweep(checker *assign.Checker, s *sweep.Sweep) (*Experiment, error) {
	e := &Experiment{Design: s.Design}
	asSwept, asResolved := map[string]bool{}, map[string]bool{}
	warnings, err := s.Each(func(c *cell.Cell) error {
		e.Made++
		if !isNew(c.Identify(s.Swept, (*cell.Parameter).Read), asSwept) {
			e.Repeats++
		}
		if fault := Cell(checker, c); fault != nil {
			return s.Blame(fault.Err, c, fault.Path)
		}
		if isNew(c.Identify(s.Swept, (*cell.Parameter).Get), asResolved) {
			e.Cells = append(e.Cells, *c)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	e.Warnings = slices.Concat(s.Warnings, warnings)
	return e, nil
}

// isNew adds an identity to those seen, and reports whether it was not yet there.
func isNew(identity string, seen map[string]bool) bool {
	wasSeen := seen[identity]
	seen[identity] = true
	return !wasSeen
}

// A Fault is what is wrong with a cell whose parameters are each allowed.
type Fault struct {
	// Path is the parameter to blame, or a group of them.
	Path string
	Err  error
}

// Cell resolves one cell, in place. It returns nil if the cell is valid.
func Cell(checker *assign.Checker, c *cell.Cell) *Fault {
	c.AdaptDefaults()
	chosen := c.Choices()
	for _, rule := range rules {
		if fault := rule(c, chosen); fault != nil {
			return fault
		}
	}
	if fault := settleAll(checker, c, chosen); fault != nil {
		return fault
	}
	for _, p := range c.Language().Parameters() {
		if !p.AppliesTo(c, chosen) {
			p.Clear(c)
		}
	}
	start := &c.Controller
	start.Degree = cmp.Or(start.Degree, start.IStates)
	if start.Degree > start.IStates {
		const text = "degree %d is more than the %d I-states; " +
			`in a sweep, add where: "controller.degree <= controller.istates"`
		return &Fault{"controller.degree", fmt.Errorf(text, start.Degree, start.IStates)}
	}
	return nil
}

// settleAll deals with the parameters over which kinds differ. Which declaration applies
// may depend on another parameter's default, so those with no condition go first.
func settleAll(checker *assign.Checker, c *cell.Cell, chosen cell.Choices) *Fault {
	for _, conditional := range []bool{false, true} {
		for _, p := range c.Language().Parameters() {
			if !p.IsPerKind() {
				continue
			}
			d := p.DeclarationIn(c, chosen)
			if d == nil || conditional != (d.WhenPath != "") {
				continue
			}
			if err := settle(checker, c, p, d); err != nil {
				return &Fault{p.Path, err}
			}
		}
	}
	return nil
}

// settle checks the value given against its kind's own limits, or gives the kind's own default.
func settle(checker *assign.Checker, c *cell.Cell, p *cell.Parameter, d *schema.Declaration) error {
	if p.IsGiven(c) {
		return checker.CheckFor(d, p, p.Read(c))
	}
	if value := checker.DefaultFor(d, p); value.Type != expr.Null {
		p.Set(c, value)
	} else if d.Required {
		return fmt.Errorf("%s needs a value for this", d.User())
	}
	return nil
}
