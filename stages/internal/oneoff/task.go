// Package oneoff does the work that needs no spec and no cache: describing, solving and
// exporting a model, and evaluating, simulating and drawing a policy.
package oneoff

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/catalog"
	"github.com/istate/istate/stages/internal/problem"
)

// An Origin is where a task's model came from. The zero value is for a model that was made in Go.
type Origin struct {
	// Name is a built-in's name or a file's base name.
	Name string
	// Cell holds the problem's parameters.
	Cell cue.Cell
	// Inputs are the paths of the files that were read.
	Inputs []string
}

// A Task is a model and an objective.
type Task struct {
	Origin
	Model     *models.POMDP
	Objective estimators.Objective
	Kinds     *catalog.Catalog
	// Warn adds to what Warnings returns. Notify is told what happens to the user's files.
	Warn, Notify func(message string)
	Warnings     func() []string
}

// Load fills in the task's model and objective, from a built-in's name or a file's path.
// Each setting is "path=value" for a parameter of a problem.
func (t *Task) Load(ctx context.Context, model string, settings []string) error {
	cell, warnings, err := t.Kinds.Language.ProblemCell(model, settings...)
	if err != nil {
		return err
	}
	for _, warning := range warnings {
		t.Warn(warning)
	}
	t.Origin = Origin{Name: filepath.Base(model), Cell: cell}
	source := problem.Source{Cell: &cell, Path: cell.Problem.File}
	if source.Path != "" {
		t.Inputs = []string{source.Path}
		if source.Text, err = models.ReadText(source.Path); err != nil {
			return t.suggestBuiltins(model, err)
		}
	}
	if t.Model, warnings, err = source.Build(ctx, t.Kinds, 1); err != nil {
		return err
	}
	for _, warning := range warnings {
		t.Warn(model + warning)
	}
	var doubt string
	t.Objective, doubt = problem.Objective(cell.Problem, t.Model.Discount(), t.Model.AlwaysEnds())
	if doubt != "" {
		t.Warn(model + ": warning: " + doubt)
	}
	return nil
}

// suggestBuiltins adds to the error for a missing file whose name looks like a built-in's.
func (t *Task) suggestBuiltins(model string, err error) error {
	if _, absent := os.Stat(model); absent == nil || filepath.Ext(model) != "" {
		return err
	}
	names := t.Kinds.Builtins()
	last := len(names) - 1
	return fmt.Errorf("%w; the built-in models are %s and %s", err, strings.Join(names[:last], ", "), names[last])
}

// DescribeObjective says in words what the task maximises.
func (t Task) DescribeObjective() string {
	if t.Objective.Discounted {
		return fmt.Sprintf("discounted return, γ = %v", t.Objective.Discount)
	}
	return "average reward"
}
