package cue

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// This file decides which parameters apply to a cell. The rest are cleared, and so are in no cache key.

// A circumstance is a set of facts about a cell, which the parameters that no kind owns depend on.
type circumstance uint16

const (
	stateful circumstance = 1 << iota
	drawn
	sparse
	warm
	started
	budgeted
	climbing
	patient
	penalised
	simulated
	measured
	distilled
)

// circumstances gives each its name in a "for" tag, and words that complete "it is only for ...".
var circumstances = []struct {
	fact              circumstance
	name, description string
}{
	{stateful, "stateful", "a policy with I-states"},
	{drawn, "drawn", "a finite-state controller that is not given by next, hand, file or from"},
	{sparse, "sparse", "a controller whose topology is drawn at random"},
	{warm, "warm", "a start that is taken from another experiment"},
	{started, "started", "an optimizer that does not make its own starts"},
	{budgeted, "budgeted", "an optimizer that makes estimates"},
	{climbing, "climbing", "an optimizer that climbs"},
	{patient, "patient", "an optimizer with patience"},
	{penalised, "penalised", "an optimizer with a quadratic penalty"},
	{simulated, "simulated", "a policy that is scored by simulation"},
	{measured, "gradient", "a gradient experiment"},
	{distilled, "distilled", "a start with distil: true"},
}

func circumstanceNamed(name string) circumstance {
	for _, c := range circumstances {
		if c.name == name {
			return c.fact
		}
	}
	return 0
}

// choices is a cell's kinds, each nil if it has none, and what follows from them.
type choices struct {
	estimator, optimizer, world *kind
	facts                       circumstance
}

func (c choices) in(group Group) *kind {
	switch group {
	case Estimators:
		return c.estimator
	case Optimizers:
		return c.optimizer
	default:
		return c.world
	}
}

func (c *Cell) choices() choices {
	l := c.Language()
	chosen := choices{estimator: l.kindNamed(Estimators, c.Estimator.Kind), optimizer: l.kindNamed(Optimizers, c.optimizerName()), world: c.world()}
	note := func(fact circumstance, holds bool) {
		if holds {
			chosen.facts |= fact
		}
	}
	climbs, searches := chosen.optimizer.has(Climbing), chosen.optimizer.has(Searching)
	isDrawn := !chosen.estimator.has(Stateless) && c.Controller.sources() == 0
	note(stateful, !chosen.estimator.has(Stateless))
	note(drawn, isDrawn)
	note(sparse, isDrawn && !c.Controller.Distil && !searches)
	note(warm, c.Controller.From != "")
	note(started, !searches)
	note(distilled, !searches && c.Controller.Distil)
	note(budgeted, climbs || searches && !chosen.optimizer.has(Learning))
	note(climbing, climbs)
	note(patient, climbs && c.Optimizer.Patience > 0)
	note(penalised, climbs && c.Optimizer.Quadratic > 0)
	note(simulated, chosen.estimator.has(Simulated) || c.Problem.Simulator != nil)
	note(measured, c.Gradient.Samples > 0)
	return chosen
}

// optimizerName supplies the default, which depends on what the cell is for.
func (c *Cell) optimizerName() string {
	switch {
	case c.Optimizer.Kind != "":
		return c.Optimizer.Kind
	case c.Controller.Hand || c.Gradient.Samples > 0:
		return None
	case c.Problem.Simulator != nil && c.isDefaulted(estimatorKindPath) && c.Controller.sources() == 0:
		return Learn
	default:
		return c.Language().kindsIn(Optimizers)[0].Name
	}
}

func (c *Cell) world() *kind {
	l := c.Language()
	if c.Problem.Builtin != "" || c.Problem.File != "" {
		return l.kindNamed(Worlds, c.Problem.Builtin)
	}
	for _, k := range l.kinds {
		if k.ChosenBy != "" && l.ParameterAt(k.prefix()+k.ChosenBy).isSet(c) {
			return k
		}
	}
	return nil
}

func (p *Parameter) appliesTo(c *Cell, chosen choices) bool {
	if p.ofKinds {
		return p.declarationIn(c, chosen) != nil
	}
	return chosen.facts&p.needs == p.needs
}

// declarationIn returns what the cell's kinds say of the parameter, or nil if they have no use for it.
func (p *Parameter) declarationIn(c *Cell, chosen choices) *declaration {
	for _, d := range p.declarations {
		if d.kind != chosen.in(d.kind.Group) {
			continue
		}
		// A search never runs the cell's estimator, so none of that one's conditions is met.
		bypassed := d.kind.Group == Estimators && chosen.optimizer.has(Searching)
		if d.when == nil || !bypassed && d.when.read(c).Text == d.whenValue {
			return d
		}
	}
	return nil
}

// describeNeeds says why the parameter does not apply to a cell.
func (p *Parameter) describeNeeds(chosen choices) string {
	for _, c := range circumstances {
		if p.needs&^chosen.facts&c.fact != 0 {
			return "it is only for " + c.description
		}
	}
	return "it is only for " + p.describeUsers()
}

// describeUsers lists the kinds that declare the parameter.
func (p *Parameter) describeUsers() string {
	var users []string
	for _, d := range p.declarations {
		users = append(users, d.describeUser())
	}
	return listed(slices.Compact(users), "or")
}

func (d *declaration) describeUser() string {
	if d.when == nil {
		return strconv.Quote(d.kind.Name)
	}
	return fmt.Sprintf("%q with %s %q", d.kind.Name, d.when.lastName(), d.whenValue)
}

// listed joins words as a sentence does: "a, b or c".
func listed(words []string, conjunction string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	last := len(words) - 1
	return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
}
