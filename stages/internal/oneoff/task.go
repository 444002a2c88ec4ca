// Package oneoff does the work on a single model or simulator: describing, solving and
// exporting a model, learning, and evaluating, simulating and drawing a policy.
package oneoff

import (
	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/catalog"
	"github.com/istate/istate/stages/internal/problem"
	"github.com/istate/istate/stages/internal/simulator"
)

// An Origin is where a task's model came from. The zero value is for a model that was made in Go.
type Origin struct {
	// Name is a built-in's name, or the base name of a file or a spec.
	Name string
	// Cell holds the problem's parameters.
	Cell cue.Cell
	// Inputs are the paths of the files that were read.
	Inputs []string
	// Session is the running simulator, if the task has one in place of a model.
	Session *simulator.Session

	program *simulator.Program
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

// DescribeObjective says in words what the task maximises.
func (t Task) DescribeObjective() string { return problem.DescribeObjective(t.Objective) }
