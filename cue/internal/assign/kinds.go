package assign

import (
	"fmt"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/schema"
)

// Where kinds differ over a parameter, the schema allows what any of them does.
// This file asks one kind.

// A kindValue is a value under one kind's declaration.
type kindValue struct {
	declaration *schema.Declaration
	value       expr.Value
}

// DefaultFor returns a declaration's default, or null if it has none.
func (c *Checker) DefaultFor(d *schema.Declaration, p *cell.Parameter) expr.Value {
	value, known := c.kindDefaults[d]
	if !known {
		constraint := c.Schema.Constraint(d)
		if a, err := c.checkAgainst(constraint, p, constraint); err == nil {
			value = a.Value
		}
		c.kindDefaults[d] = value
	}
	return value
}

// CheckFor returns an error if a value is outside a declaration's limits.
func (c *Checker) CheckFor(d *schema.Declaration, p *cell.Parameter, v expr.Value) error {
	if c.passedByKind[kindValue{d, v}] {
		return nil
	}
	if _, err := c.checkAgainst(c.Schema.Constraint(d), p, c.Schema.Context.CompileBytes(p.JSON(v))); err != nil {
		return fmt.Errorf("for %s, %w", d.User(), err)
	}
	c.passedByKind[kindValue{d, v}] = true
	return nil
}
