// Package oneoff does the work on a single model or simulator: describing, solving and
// exporting a model, learning, and evaluating, simulating and drawing a policy.
//
// Package stages gives its types their public names, so their exported fields and
// methods are public too.
package oneoff

import (
	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/catalog"
	"github.com/istate/istate/stages/internal/problem"
	"github.com/istate/istate/stages/internal/simulator"
)

// A Task is a model or a simulator, and an objective. One with a simulator must be closed.
type Task struct {
	// Model is nil if the task has a simulator.
	Model     *models.POMDP
	Objective estimators.Objective
	// Warnings says what was assumed.
	Warnings []string
	// Notify, if not nil, is told of each warning that arises later,
	// and of what happens to the user's files.
	Notify func(message string)
	// Seed selects the random numbers of a value that is found by simulation.
	Seed uint64
	// StartNode is set by [Work.LoadPolicy]: the node in which a policy graph starts,
	// or nil for any other file.
	StartNode *int

	// The rest is zero for a model that was made in Go.

	loadedWith *catalog.Catalog
	// name is a built-in's name, or the base name of a file or a spec.
	name string
	// cell holds the problem's parameters.
	cell cue.Cell
	// spec is nil unless the problem is a spec's.
	spec *cue.Spec
	// inputs are the paths of the files that were read.
	inputs []string
	// session is the running simulator, if the task has one in place of a model.
	session *simulator.Session
	program *simulator.Program
}

// Work is a task with the kinds that it needs. Each command is one of its methods.
type Work struct {
	*Task
	kinds *catalog.Catalog
}

// On returns the work on a task. One that was not loaded, but made in Go, has the standard kinds.
func On(t *Task, standard func() *catalog.Catalog) Work {
	if t.loadedWith == nil {
		return Work{t, standard()}
	}
	return Work{t, t.loadedWith}
}

func (t *Task) notify(message string) {
	if t.Notify != nil {
		t.Notify(message)
	}
}

func (t *Task) warn(warnings ...string) {
	for _, warning := range warnings {
		t.Warnings = append(t.Warnings, warning)
		t.notify(warning)
	}
}

// doubt warns of the task's model or simulator.
func (t *Task) doubt(text string) { t.warn(t.name + ": warning: " + text) }

// Close ends the task's simulator, if it has one, and returns its first failure.
func (t *Task) Close() error {
	if t.session == nil {
		return nil
	}
	return t.session.Close()
}

// PreferMeaningful switches to the discounted objective if the average was not asked for,
// and is 0 for every policy.
func (t *Task) PreferMeaningful() (switched bool) {
	isDefaultAverage := t.cell.Problem.Objective == "" && !t.Objective.Discounted
	if !isDefaultAverage || t.Model == nil || !t.Model.AlwaysEnds() {
		return false
	}
	t.Objective = estimators.Discounted(problem.StandInDiscount)
	return true
}

func (t *Task) describeObjective() string { return problem.DescribeObjective(t.Objective) }
