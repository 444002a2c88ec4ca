package stages

import (
	"context"
	"errors"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/oneoff"
	"github.com/istate/istate/stages/internal/problem"
)

// A Task is a model or a simulator, and an objective. One with a simulator must be closed.
type Task struct {
	// Model is nil if the task has a simulator.
	Model     *models.POMDP
	Objective estimators.Objective
	// Warnings says what was assumed.
	Warnings []string
	// Notify, if not nil, is told of each warning that arises later, and of what happens to the user's files.
	Notify func(message string)
	// Seed selects the random numbers of a value that is found by simulation.
	Seed uint64
	// StartNode is set by [Task.LoadPolicy]: the node in which a policy graph starts, or nil for any other file.
	StartNode *int

	toolkit *Toolkit // nil for istate's own kinds
	origin  oneoff.Origin
}

// LoadTask is [Toolkit.LoadTask] for istate's own kinds.
func LoadTask(model string, settings ...string) (*Task, error) {
	return standard().LoadTask(context.Background(), TaskChoice{Model: model, Settings: settings})
}

// A TaskChoice says which model a task is for.
type TaskChoice struct {
	// Model is a built-in's name, or the path of a model's file or of a spec whose experiments share one problem.
	Model string
	// Each of Settings is "path=value" for a parameter of a spec, such as "problem.objective=average".
	// Only, if not empty, lists the experiments of a spec that must share the problem.
	Settings, Only []string
	// Cache, if not empty, is the folder of the cache that keeps what a spec's problem.generate prints. Nothing else opens it.
	Cache string
	// Simulator, if not nil, takes the place of Model. It runs in the current folder.
	Simulator *cue.Simulator
}

// LoadTask loads a model. One that is too large to evaluate is refused before it is built.
// A simulator is started, and runs until the task is closed or the context ends. If it fails to start, the error is a [*SimulatorError].
func (t *Toolkit) LoadTask(ctx context.Context, choice TaskChoice) (*Task, error) {
	task := &Task{toolkit: t}
	loaded := task.work()
	if err := loaded.Load(ctx, oneoff.Choice(choice)); err != nil {
		if failure, is := errors.AsType[*oneoff.SimulatorError](err); is {
			return nil, &SimulatorError{classified(failure.Err)}
		}
		return nil, err
	}
	task.Model = loaded.Model
	task.Objective = loaded.Objective
	task.origin = loaded.Origin
	return task, nil
}

// A SimulatorError is a simulator's failure to start. It holds an [InputError] if that is the user's mistake.
type SimulatorError struct{ error }

func (e *SimulatorError) Unwrap() error { return e.error }

// Close ends the task's simulator, if it has one, and returns its first failure. It may be called again.
func (t *Task) Close() error {
	if t.origin.Session == nil {
		return nil
	}
	return t.origin.Session.Close()
}

// work returns the task as it stands now, since its exported fields may be changed at any time.
func (t *Task) work() oneoff.Task {
	toolkit := t.toolkit
	if toolkit == nil {
		toolkit = standard()
	}
	notify := func(message string) {
		if t.Notify != nil {
			t.Notify(message)
		}
	}
	warn := func(warning string) {
		t.Warnings = append(t.Warnings, warning)
		notify(warning)
	}
	return oneoff.Task{
		Origin: t.origin, Model: t.Model, Objective: t.Objective, Kinds: toolkit.kinds,
		Warn: warn, Notify: notify, Warnings: func() []string { return t.Warnings },
	}
}

// ObjectiveName returns "average", "discounted", "total" or "horizon".
func (t *Task) ObjectiveName() string { return problem.ObjectiveName(t.Objective) }

// DescribeObjective says in words what the task maximises.
func (t *Task) DescribeObjective() string { return t.work().DescribeObjective() }

// PreferMeaningful switches to the discounted objective if the average was not asked for and is 0 for every policy.
func (t *Task) PreferMeaningful() (switched bool) {
	switched = t.origin.Cell.Problem.Objective == "" && !t.Objective.Discounted && t.Model != nil && t.Model.AlwaysEnds()
	if switched {
		t.Objective = estimators.Discounted(problem.StandInDiscount)
	}
	return switched
}

// Export writes the task's model as a .POMDP file. A different model at that path
// is set aside. The task's own file, or one of another kind, is refused with an [InputError].
func (t *Task) Export(path string) error { return classified(t.work().Export(path)) }

// LoadPolicy reads a controller file, or a policy graph if its name ends in .pg,
// and checks it against the model. A graph starts in a given node or, if that is negative, in its best.
// Under a horizon it reads the whole of pomdp-solve's series, NAME.pg1, NAME.pg2 and so on, if the file is the last of one.
func (t *Task) LoadPolicy(ctx context.Context, path string, startNode int) (*models.Policy, error) {
	loaded, err := t.work().LoadPolicy(ctx, path, startNode)
	t.StartNode = loaded.StartNode
	return loaded.Policy, err
}

// Evaluate returns a policy's value: exactly, with its gradient, if there is a model and its memory is sampled, and else by simulation.
func (t *Task) Evaluate(ctx context.Context, policy *models.Policy) (estimators.Estimate, error) {
	return t.work().Evaluate(ctx, policy, t.Seed)
}

// Simulate plays a policy, and returns a row for each step, with the model's own names. It stops early at a horizon, or at the end of a model's total.
func (t *Task) Simulate(policy *models.Policy, steps int, seed uint64) (*artifacts.Table, error) {
	return t.work().Simulate(policy, steps, seed)
}

// DOT returns a controller as a Graphviz graph, without its unlikely edges.
func (t *Task) DOT(ctx context.Context, policy *models.Policy) ([]byte, error) {
	dot, err := t.work().DOT(ctx, policy)
	return dot, classified(err)
}
