package cell

import "github.com/istate/istate/cue/internal/schema"

// This file decides which parameters apply to a cell.
// The rest are cleared, and so are in no cache key.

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

// Choices is a cell's kinds, each nil if it has none, and what follows from them.
type Choices struct {
	Estimator, Optimizer, World *schema.Parsed

	facts circumstance
}

func (chosen Choices) in(group schema.Group) *schema.Parsed {
	switch group {
	case schema.Estimators:
		return chosen.Estimator
	case schema.Optimizers:
		return chosen.Optimizer
	default:
		return chosen.World
	}
}

// Choices returns the cell's kinds.
func (c *Cell) Choices() Choices {
	kinds := c.Language().kinds
	chosen := Choices{
		Estimator: kinds.Named(schema.Estimators, c.Estimator.Kind),
		Optimizer: kinds.Named(schema.Optimizers, c.optimizerName()),
		World:     c.world(),
	}
	note := func(fact circumstance, holds bool) {
		if holds {
			chosen.facts |= fact
		}
	}
	climbs, searches := chosen.Optimizer.Has(schema.Climbing), chosen.Optimizer.Has(schema.Searching)
	hasIStates := !chosen.Estimator.Has(schema.Stateless)
	isDrawn := hasIStates && c.GivenStarts() == 0
	note(stateful, hasIStates)
	note(drawn, isDrawn)
	note(sparse, isDrawn && !c.Controller.Distil && !searches)
	note(warm, c.Controller.From != "")
	note(started, !searches)
	note(distilled, !searches && c.Controller.Distil)
	note(budgeted, climbs || searches && !chosen.Optimizer.Has(schema.Learning))
	note(climbing, climbs)
	note(patient, climbs && c.Optimizer.Patience > 0)
	note(penalised, climbs && c.Optimizer.Quadratic > 0)
	note(simulated, chosen.Estimator.Has(schema.Simulated) || c.Problem.Simulator != nil)
	note(measured, c.Gradient.Samples > 0)
	return chosen
}

func (c *Cell) world() *schema.Parsed {
	l := c.Language()
	if c.Problem.Builtin != "" || c.Problem.File != "" {
		return l.kinds.Named(schema.Worlds, c.Problem.Builtin)
	}
	for _, k := range l.kinds {
		if k.ChosenBy != "" && l.ParameterAt(k.Prefix()+k.ChosenBy).IsSet(c) {
			return k
		}
	}
	return nil
}

// A declaration is a kind's, with the parameter that its condition is on, or nil.
type declaration struct {
	*schema.Declaration
	when *Parameter
}

// Declarations returns all that the kinds say of the parameter.
func (p *Parameter) Declarations() (all schema.Declarations) {
	for _, d := range p.declarations {
		all = append(all, d.Declaration)
	}
	return all
}

// AppliesTo reports whether a cell with the given choices has a use for the parameter.
func (p *Parameter) AppliesTo(c *Cell, chosen Choices) bool {
	if p.ofKinds {
		return p.DeclarationIn(c, chosen) != nil
	}
	return chosen.facts&p.needs == p.needs
}

// DeclarationIn returns what the cell's kinds say of the parameter,
// or nil if they have no use for it.
func (p *Parameter) DeclarationIn(c *Cell, chosen Choices) *schema.Declaration {
	for _, d := range p.declarations {
		if d.Kind != chosen.in(d.Kind.Group) {
			continue
		}
		// A search never runs the cell's estimator, so none of that one's conditions is met.
		isBypassed := d.Kind.Group == schema.Estimators && chosen.Optimizer.Has(schema.Searching)
		if d.when == nil || !isBypassed && d.when.Read(c).Text == d.WhenValue {
			return d.Declaration
		}
	}
	return nil
}

// OnlyFor says what the parameter is for, given choices to which it does not apply.
func (p *Parameter) OnlyFor(chosen Choices) string {
	unmet := p.needs &^ chosen.facts
	for _, c := range circumstances {
		if unmet&c.fact != 0 {
			return c.description
		}
	}
	return p.Declarations().Users()
}
