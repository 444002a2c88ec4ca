// Package single makes the one cell of a command that takes a model, such as solve.
// The model may be a built-in, a file, or the problem that a spec's experiments share.
package single

import (
	"fmt"
	"slices"

	"github.com/istate/istate/cue/internal/assign"
	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/check"
	"github.com/istate/istate/cue/internal/message"
	"github.com/istate/istate/cue/internal/resolve"
	"github.com/istate/istate/cue/internal/schema"
	"github.com/istate/istate/cue/internal/settings"
)

// Cell returns the cell of a built-in's name or a file,
// with the schema's defaults and then some settings.
func Cell(language *cell.Language, model string, texts []string) (cell.Cell, error) {
	checker := assign.New(language)
	set, err := settings.ReadParameters(checker, texts)
	if err != nil {
		return cell.Cell{}, err
	}
	return resolved(checker, model, set)
}

// Problem is [Cell] for a command that trains nothing. Only the cell's problem
// and score count, and there is a warning for each setting that changes neither.
func Problem(language *cell.Language, model string, texts []string) (_ cell.Cell, warnings []string, _ error) {
	checker := assign.New(language)
	// Under this estimator a policy is scored by simulation, so that score.steps applies.
	untrained := []string{"estimator.kind=" + schema.Exp, "optimizer.kind=" + schema.None}
	set, err := settings.ReadParameters(checker, slices.Concat(untrained, texts))
	if err != nil {
		return cell.Cell{}, nil, err
	}
	given := set[len(untrained):]
	for i, s := range given {
		given[i].Values = nil
		for _, a := range s.Values {
			if a.Parameter.IsUnder("problem") || a.Parameter.IsUnder("score") {
				given[i].Values = append(given[i].Values, a)
			} else {
				const why = " has no effect, since this command takes only a problem's parameters"
				warnings = append(warnings, s.Warning(a.Parameter.Path+why))
			}
		}
	}
	c, err := resolved(checker, model, set)
	if err != nil {
		return c, nil, err
	}
	idle := check.IdleSettings(given, []*resolve.Experiment{{Cells: []cell.Cell{c}}})
	return c, message.Distinct(warnings, idle), nil
}

func resolved(checker *assign.Checker, model string, set settings.List) (c cell.Cell, _ error) {
	defaults, err := checker.Schema.Cell.MarshalJSON()
	if err != nil {
		return c, err
	}
	if c, err = checker.Cell(checker.Schema.Cell, defaults); err != nil {
		return c, err
	}
	if world := checker.Language.Kinds().Named(schema.Worlds, model); world != nil && world.ChosenBy == "" {
		c.Problem.Builtin = model
	} else {
		c.Problem.File = model
	}
	c.Assign(set.Values(""))
	if fault := resolve.Cell(checker, &c); fault != nil {
		return c, fmt.Errorf("%s: %w", fault.Path, fault.Err)
	}
	return c, nil
}
