package cue

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"cuelang.org/go/cue"

	"github.com/istate/istate/cue/expr"
)

// A cellError is a fault that no one parameter shows. Path names the one to blame.
type cellError struct {
	path string
	error
}

func count(conditions ...bool) int {
	return len(slices.DeleteFunc(conditions, func(holds bool) bool { return !holds }))
}

// sources counts the ways in which a controller's start is given.
func (c *Controller) sources() int { return count(c.Next != nil, c.Hand, c.File != "", c.From != "") }

// resolve fills in the defaults that depend on other parameters, checks what
// the schema cannot, and clears the parameters that do not apply.
func (l *loader) resolve(c *Cell) *cellError {
	c.Optimizer.Kind = c.optimizerName()
	c.adaptDefaults()
	chosen := c.choices()
	if fault := cmp.Or(l.checkSource(c), c.Problem.check(), c.checkSimulator(chosen), l.checkCombination(c, chosen)); fault != nil {
		return fault
	}
	// Which declaration applies may depend on another parameter's default, so those with no condition go first.
	for _, conditional := range []bool{false, true} {
		for _, p := range l.language.parameters {
			if !p.perKind {
				continue
			}
			if d := p.declarationIn(c, chosen); d != nil && conditional == (d.when != nil) {
				if err := l.settle(c, p, d); err != nil {
					return &cellError{p.Path, err}
				}
			}
		}
	}
	for _, p := range l.language.parameters {
		if !p.appliesTo(c, chosen) {
			p.clear(c)
		}
	}
	start := &c.Controller
	start.Degree = cmp.Or(start.Degree, start.IStates)
	if start.Degree > start.IStates {
		return &cellError{"controller.degree", fmt.Errorf(
			`degree %d is more than the %d I-states; in a sweep, add where: "controller.degree <= controller.istates"`, start.Degree, start.IStates)}
	}
	return nil
}

func (l *loader) checkSource(c *Cell) *cellError {
	given := 0
	for _, p := range l.language.sources {
		given += count(p.isSet(c))
	}
	if given == 1 {
		return nil
	}
	var names []string
	for _, p := range l.language.sources {
		names = append(names, strings.TrimPrefix(p.Path, "problem."))
	}
	return &cellError{"problem", errors.New("give exactly one of " + listed(names, "and"))}
}

func (p Problem) check() *cellError {
	switch {
	case p.Horizon > 0 && p.Objective == "average":
		return &cellError{"problem.horizon", errors.New(`a horizon gives a sum of rewards, so it cannot go with the objective "average"`)}
	case p.Discount == 1 && p.Horizon == 0 && p.Objective != "total":
		return &cellError{"problem.discount", errors.New(`1 is not allowed without a horizon; to sum the rewards until the model ends, use the objective "total"`)}
	case p.Generate != nil && slices.ContainsFunc(p.Generate.Inputs, isNotLocal):
		return &cellError{"problem.generate.inputs", errNotLocal}
	default:
		return nil
	}
}

func (l *loader) checkCombination(c *Cell, chosen choices) *cellError {
	start, optimizer := c.Controller, chosen.optimizer
	switch {
	case start.sources() > 1:
		return &cellError{"controller", errors.New("give at most one of next, hand, file and from")}
	case start.sources() > 0 && start.Distil:
		return &cellError{"controller", errors.New("distil makes its own start; give istates, and none of next, hand, file and from")}
	case start.sources() > 0 && optimizer.has(Searching):
		return &cellError{"controller", fmt.Errorf("the %q optimizer makes its own start; give istates, and none of next, hand, file and from", optimizer.Name)}
	case (start.Distil || start.Grow > 0 || optimizer.has(NeedsExact)) && !chosen.estimator.has(Exact):
		readers := append([]string{"distil", "grow"}, quoted(l.language.kindsWith(NeedsExact))...)
		return &cellError{"estimator.kind", fmt.Errorf(
			"%s read the model, so they need the estimator %s", listed(readers, "and"), listed(quoted(l.language.kindsWith(Exact)), "or"))}
	case optimizer.has(NoPenalty) && c.Optimizer.Quadratic > 0:
		return &cellError{"optimizer.quadratic", fmt.Errorf("the %q optimizer takes no penalty", optimizer.Name)}
	case start.Hand && !chosen.world.has(Designed):
		return &cellError{"controller.hand", fmt.Errorf("only %s have a hand policy", listed(quoted(l.language.kindsWith(Designed)), "and"))}
	default:
		return nil
	}
}

// A kindValue is a value under one kind's declaration. A null one asks for the default.
type kindValue struct {
	declaration *declaration
	value       expr.Value
}

// settle gives a parameter its kind's own default, or checks the value given against its kind's own limits.
func (l *loader) settle(c *Cell, p *Parameter, d *declaration) error {
	if !slices.ContainsFunc(c.others, p.isIn) {
		value := l.defaultOf(p, d)
		if value.Type != expr.Null {
			p.set(c, value)
		} else if d.required {
			return fmt.Errorf("%s needs a value for this", d.describeUser())
		}
		return nil
	}
	given := kindValue{d, p.read(c)}
	if _, passed := l.settled[given]; passed {
		return nil
	}
	if _, err := l.convert(p, l.context.CompileBytes(p.asJSON(given.value)), l.constraintOf(d)); err != nil {
		return fmt.Errorf("for %s, %w", d.describeUser(), err)
	}
	l.settled[given] = given.value
	return nil
}

// defaultOf returns a declaration's default, or null if it has none.
func (l *loader) defaultOf(p *Parameter, d *declaration) expr.Value {
	value, known := l.settled[kindValue{declaration: d}]
	if !known {
		if a, err := l.convert(p, l.constraintOf(d), l.constraintOf(d)); err == nil {
			value = a.value
		}
		l.settled[kindValue{declaration: d}] = value
	}
	return value
}

func (l *loader) constraintOf(d *declaration) cue.Value {
	return l.context.CompileString(d.constraint, cue.Scope(l.schema), cue.InferBuiltins(true), cue.Filename(schemaName))
}

// readOthers gives a cell the values in its CUE that decoding it as JSON does not.
func (l *loader) readOthers(c *Cell, written cue.Value) error {
	c.language = l.language
	l.noteDefaulted(c, written)
	for _, p := range l.language.parameters {
		if p.index != nil && !p.perKind {
			continue
		}
		if v := written.LookupPath(pathOf(strings.Split(p.Path, ".")...)); v.Exists() {
			a, err := l.assign(p, v)
			if err != nil {
				return fmt.Errorf("%s: %w", p.Path, err)
			}
			p.set(c, a.value)
		}
	}
	return nil
}
