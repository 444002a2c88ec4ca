package stages

import (
	"context"
	"errors"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/catalog"
	"github.com/istate/istate/stages/internal/oneoff"
	"github.com/istate/istate/stages/internal/problem"
)

// A Task is a model or a simulator, and an objective. One with a simulator must be closed.
//
// Its fields may be changed between calls. They are the Model, which is nil for a simulator,
// and the Objective; the Warnings so far, and Notify, which is told of later ones; the Seed of
// simulations; and StartNode. A task may also be made from a Model and an Objective alone.
type Task oneoff.Task

// LoadTask is [Toolkit.LoadTask] for istate's own kinds.
func LoadTask(model string, settings ...string) (*Task, error) {
	return standard().LoadTask(context.Background(), TaskChoice{Model: model, Settings: settings})
}

// A TaskChoice says which Model or Simulator a task is for, and under which Settings.
type TaskChoice = oneoff.TaskChoice

// LoadTask loads a model. One that is too large to evaluate is refused before it is built.
// A simulator is started, and runs until the task is closed or the context ends.
// If it fails to start, the error is a [*SimulatorError].
func (t *Toolkit) LoadTask(ctx context.Context, choice TaskChoice) (*Task, error) {
	task, err := oneoff.Load(ctx, t.kinds, choice)
	if failure, is := errors.AsType[*oneoff.StartError](err); is {
		return nil, &SimulatorError{classified(failure.Err)}
	}
	return (*Task)(task), err
}

// A SimulatorError is a simulator's failure to start.
// It holds an [InputError] if that is the user's mistake.
type SimulatorError struct{ error }

func (e *SimulatorError) Unwrap() error { return e.error }

// Close ends the task's simulator, if it has one, and returns its first failure.
// It may be called again.
func (t *Task) Close() error { return (*oneoff.Task)(t).Close() }

func (t *Task) work() oneoff.Work {
	return oneoff.On((*oneoff.Task)(t), func() *catalog.Catalog { return standard().kinds })
}

// ObjectiveName returns "average", "discounted", "total" or "horizon".
func (t *Task) ObjectiveName() string { return problem.ObjectiveName(t.Objective) }

// DescribeObjective says in words what the task maximises.
func (t *Task) DescribeObjective() string { return problem.DescribeObjective(t.Objective) }

// PreferMeaningful switches to the discounted objective if the average was not asked for and
// is 0 for every policy.
func (t *Task) PreferMeaningful() (switched bool) { return t.work().PreferMeaningful() }

type (
	// A Description is what there is to know of a model before solving it.
	// It is what model --json prints.
	Description = oneoff.Description
	// EpisodicValues is the part of a description for a total or a horizon.
	EpisodicValues = oneoff.EpisodicValues
	// AllowedActions is the part of a description for a model that forbids some.
	AllowedActions = oneoff.AllowedActions
	// A StateSet is a Count of states, and the names of the First few.
	StateSet = oneoff.StateSet
)

// Describe measures the task's model.
func (t *Task) Describe(ctx context.Context) (*Description, error) {
	description, err := t.work().Describe(ctx)
	return description, classified(err)
}

// Export writes the task's model as a .POMDP file. A different model at that path
// is set aside. The task's own file, or one of another kind, is refused with an [InputError].
func (t *Task) Export(path string) error { return classified(t.work().Export(path)) }

// LoadPolicy reads a controller file, or a policy graph if its name ends in .pg, and checks
// it against the model. A graph starts in a given node or, if that is negative, in its best.
// StartNode is then set to that node, and is nil for any other file. Under a horizon it reads the
// whole of pomdp-solve's series, NAME.pg1, NAME.pg2 and so on, if the file is the last of one.
func (t *Task) LoadPolicy(ctx context.Context, path string, startNode int) (*models.Policy, error) {
	return t.work().LoadPolicy(ctx, path, startNode)
}

// Evaluate returns a policy's value and its amounts: exactly, with its gradient, if there is a
// model and its memory is sampled, and else by simulation. It warns if the policy is not legal, or
// passes a limit.
func (t *Task) Evaluate(ctx context.Context, policy *models.Policy) (estimators.Estimate, error) {
	return t.work().Evaluate(ctx, policy)
}

type (
	// Amounts is how much a controller is expected to do: its Actions, its Measures,
	// and the actions that are Forbidden where it takes them.
	Amounts = oneoff.Amounts
	// ByName is a list of numbers, each a Name and a Value. In JSON it is an object.
	ByName = oneoff.ByName
)

// Name gives an estimate's amounts the task's names for them. It returns nil if they are nil.
func (t *Task) Name(amounts *estimators.Amounts) *Amounts { return t.work().Name(amounts) }

// DescribeLimits gives each of the model's limits beside its amount, or "" if there are none.
func (t *Task) DescribeLimits(amounts *Amounts) string { return t.work().DescribeLimits(amounts) }

// Simulate plays a policy, and returns a row for each step, with the model's own names.
// It stops early at a horizon, or at the end of a model's total.
func (t *Task) Simulate(policy *models.Policy, steps int, seed uint64) (*artifacts.Table, error) {
	return t.work().Simulate(policy, steps, seed)
}

// DOT returns a controller as a Graphviz graph, without its unlikely edges.
func (t *Task) DOT(ctx context.Context, policy *models.Policy) ([]byte, error) {
	dot, err := t.work().DOT(ctx, policy)
	return dot, classified(err)
}
