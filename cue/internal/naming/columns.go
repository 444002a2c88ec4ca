// Package naming decides, once all of a spec's cells are known, what its results call things:
// which columns they have, and each problem's name.
package naming

import (
	"slices"

	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/resolve"
	"github.com/istate/istate/cue/internal/schema"
	"github.com/istate/istate/cue/internal/vary"
)

// Columns says which columns a spec's results have, beyond those that all have.
type Columns struct {
	// Swept lists the parameters that any sweep mentions, though --set may have fixed them.
	Swept []*cell.Parameter
	// Measures is set if any cell measures a gradient, HasHorizon if any has a horizon,
	// and Searches if any has an optimiser that searches a model, and so gives a bound.
	Measures, HasHorizon, Searches bool
}

// ColumnsOf also gives each swept param its column's name and type,
// which depend on all the experiments.
func ColumnsOf(language *cell.Language, variants *vary.Variants, experiments []*resolve.Experiment) (columns Columns) {
	for _, e := range experiments {
		for _, p := range e.Mentioned {
			if !slices.Contains(columns.Swept, p) {
				columns.Swept = append(columns.Swept, p)
			}
		}
		for i := range e.Cells {
			c := &e.Cells[i]
			optimizer := language.Kinds().Named(schema.Optimizers, c.Optimizer.Kind)
			columns.Searches = columns.Searches || optimizer.Has(schema.Searching) && !optimizer.Has(schema.Learning)
			columns.Measures = columns.Measures || c.Gradient.Samples > 0
			columns.HasHorizon = columns.HasHorizon || c.Problem.Horizon > 0
		}
	}
	variants.Finish(columns.Swept)
	language.NameParams(columns.Swept, columns.HasHorizon)
	return columns
}
