package cell

import (
	"slices"

	"github.com/istate/istate/cue/expr"
)

// An Assignment is a value for a parameter. Checking each once against the
// schema spares CUE from seeing the cells, of which there may be a million.
type Assignment struct {
	Parameter *Parameter
	Value     expr.Value
}

// Assignments is a list in which a later value for a parameter replaces an earlier.
type Assignments []Assignment

// Has reports whether any of them is for a parameter.
func (all Assignments) Has(p *Parameter) bool { return all.index(p) >= 0 }

// Without returns those that are for other parameters.
// It leaves the list as it was, since cells share it.
func (all Assignments) Without(p *Parameter) Assignments {
	if !all.Has(p) {
		return all
	}
	return slices.DeleteFunc(slices.Clone(all), func(a Assignment) bool { return a.Parameter == p })
}

func (all Assignments) index(p *Parameter) int {
	return slices.IndexFunc(all, func(a Assignment) bool { return a.Parameter == p })
}

// Assign sets some parameters. It passes over params, which act only on the spec that
// the cell is made from.
func (c *Cell) Assign(all Assignments) {
	sources := c.Language().modelSources
	for _, a := range all {
		if a.Parameter.IsParam() {
			continue
		}
		// A problem has one source, so a new one replaces the old.
		if slices.Contains(sources, a.Parameter) {
			for _, source := range sources {
				source.Clear(c)
			}
		}
		a.Parameter.Set(c, a.Value)
	}
}
