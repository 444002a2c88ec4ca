package cell

import (
	"maps"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/cue/internal/tree"
)

// This file makes a parameter of each limit, so that it can be set or swept on its own.
// The user chooses their names, so a language cannot list them.

// LimitsPath is that of the parameter that holds all of a problem's limits.
const LimitsPath = "problem.limits"

// NewLimit returns the parameter for the limit on a measure.
// It has no column until [Language.NameParams] gives it one.
func NewLimit(measure string) *Parameter {
	names := append(tree.Split(LimitsPath), measure)
	return &Parameter{Path: tree.Join(names), Type: expr.Number, names: names, isLimit: true}
}

// IsLimit reports whether the parameter is one limit.
func (p *Parameter) IsLimit() bool { return p.isLimit }

// limits returns the cell's limits, which may be nil. They must not be changed: copies share them.
func (c *Cell) limits() map[string]float64 {
	if c.Problem.Limits == nil {
		return nil
	}
	return *c.Problem.Limits
}

// HasLimits reports whether the cell's problem has any.
func (c *Cell) HasLimits() bool { return len(c.limits()) > 0 }

func (c *Cell) limitOn(measure string) expr.Value {
	if most, isLimited := c.limits()[measure]; isLimited {
		return expr.Of(most)
	}
	return expr.Value{}
}

func (c *Cell) setLimit(measure string, most float64) {
	limits := map[string]float64{}
	maps.Copy(limits, c.limits())
	limits[measure] = most
	c.Problem.Limits = &limits
}
