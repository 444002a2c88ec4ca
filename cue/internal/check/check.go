// Package check is the last pass. It refuses names that refer to nothing, and warns of
// what a spec says that has no effect, or not the one that it seems to have.
//
// It looks at a spec three times: at its [Settings] before any sweep is
// expanded, at each [Experiment] once that has its cells, and then at the [Whole].
package check

import (
	"slices"

	"github.com/istate/istate/cue/internal/evaluate"
	"github.com/istate/istate/cue/internal/ordered"
	"github.com/istate/istate/cue/internal/resolve"
)

// Whole checks how the parts of a spec fit together, and returns its warnings.
func Whole(spec *evaluate.Spec, experiments []*resolve.Experiment) ([]string, error) {
	written, err := evaluate.Decode[outputs](spec)
	if err != nil {
		return nil, err
	}
	if err := checkReferences(spec, experiments, written); err != nil {
		return nil, err
	}
	return slices.Concat(
		idleFields(spec, experiments),
		IdleSettings(spec.Settings, experiments),
		idleFigureFields(spec, written.Figures),
		alikeOutputs(spec, written.Steps),
	), nil
}

// outputs is as much as this pass needs of what a spec makes from its results.
type outputs struct {
	Tables, Figures, Checks ordered.Named[selection]
	Steps                   ordered.Named[command]
}

// A selection is a table, a figure or a check. Only a figure has a kind.
type selection struct {
	From []string
	Kind string
}

// A command is one of a spec's steps.
type command struct{ Inputs, Tables, After, Outputs []string }
