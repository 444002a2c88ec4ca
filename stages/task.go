package stages

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/pomdpfile"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/build"
	"github.com/istate/istate/stages/internal/exhibit"
	"github.com/istate/istate/stages/internal/measure"
	"github.com/istate/istate/stages/internal/memory"
	"github.com/istate/istate/stages/internal/train"
)

// A Task is a model and an objective, for work that needs no spec.
type Task struct {
	Model     *models.POMDP
	Objective estimators.Objective
	// Warnings says what was assumed.
	Warnings []string
	// Notify, if not nil, is told of each warning that arises later, and of what happens to the user's files.
	Notify func(message string)

	name   string
	inputs []string // the paths of the files that it has read
	cell   cue.Cell
}

// LoadTask loads a built-in by its name or a .POMDP file by its path. Each
// setting is "path=value" for a parameter of a spec, such as "problem.objective=average".
// A model that is too large to evaluate is refused before it is built.
func LoadTask(model string, settings ...string) (*Task, error) {
	return LoadTaskContext(context.Background(), model, settings...)
}

// LoadTaskContext is [LoadTask], and stops when the context ends.
func LoadTaskContext(ctx context.Context, model string, settings ...string) (*Task, error) {
	cell, warnings, err := cue.ProblemCell(model, settings...)
	if err != nil {
		return nil, err
	}
	t := &Task{name: filepath.Base(model), cell: cell, Warnings: warnings}
	var text []byte
	if cell.Problem.File != "" {
		if text, err = models.ReadText(cell.Problem.File); err != nil {
			if _, absent := os.Stat(model); absent != nil && filepath.Ext(model) == "" {
				err = fmt.Errorf("%w; the built-in models are pentagon, heaven-hell and factory", err)
			}
			return nil, err
		}
		t.inputs = []string{cell.Problem.File}
	}
	if t.Model, warnings, err = build.Model(ctx, cell.Problem, text, admitting(1)); err != nil {
		return nil, err
	}
	for _, warning := range warnings {
		t.warn(model + strings.TrimPrefix(warning, cell.Problem.File))
	}
	var doubt string
	if t.Objective, doubt = objectiveOf(cell.Problem, t.Model.Discount()); !t.Objective.Discounted && t.Model.AlwaysEnds() {
		doubt = pointlessAverage
	}
	if doubt != "" {
		t.warn(model + ": warning: " + doubt)
	}
	return t, nil
}

func (t *Task) warn(warning string) {
	t.Warnings = append(t.Warnings, warning)
	t.notify(warning)
}

func (t *Task) notify(message string) {
	if t.Notify != nil {
		t.Notify(message)
	}
}

// ObjectiveName returns "average" or "discounted".
func (t *Task) ObjectiveName() string { return objectiveName(t.Objective) }

// LoadPolicy reads a controller file, or a policy graph if its name ends in .pg,
// and checks it against the model. A graph starts in a given node or, if that is negative, in its best.
func (t *Task) LoadPolicy(ctx context.Context, path string, startNode int) (policy *models.Policy, err error) {
	text, err := models.ReadText(path)
	if err != nil {
		return nil, err
	}
	if strings.EqualFold(filepath.Ext(strings.TrimSuffix(path, ".gz")), ".pg") {
		return t.loadGraph(ctx, path, text, startNode)
	}
	policy, warnings, err := models.ParsePolicy(path, text)
	if err != nil {
		return nil, err
	}
	for _, warning := range warnings {
		t.warn(warning)
	}
	if startNode >= 0 {
		t.warn(path + ": warning: --start-node has no effect, since it is for .pg files; this controller starts in I-state 0")
	}
	return policy, t.check(path, policy)
}

// check returns an error if a policy is not for the model, or evaluating it would need more memory than there is.
func (t *Task) check(path string, policy *models.Policy) error {
	err := policy.Fits(t.Model)
	if err == nil {
		err = checkFits(t.bytesToEvaluate(policy, policy.Memory), memory.Current())
	}
	if err != nil {
		return &models.FileError{File: path, Cause: err.Error()}
	}
	return nil
}

// bytesToEvaluate returns what it takes to score a policy, were its memory of a given kind.
func (t *Task) bytesToEvaluate(policy *models.Policy, kind models.Memory) float64 {
	sized := size{summarise(t.Model), 1, 1}
	if kind == models.Belief {
		return sized.sampling(cue.Estimator{Kind: cue.Belief, Steps: t.cell.Score.Steps}, t.Objective, 1).bytes
	}
	sized.istates, sized.degree = float64(policy.IStates()), float64(policy.Controllers[0].Next.Degree())
	if kind == models.Expected {
		return sized.sampling(cue.Estimator{Kind: cue.Exp, Steps: t.cell.Score.Steps}, t.Objective, 1).bytes
	}
	return sized.solving("").bytes
}

func (t *Task) loadGraph(ctx context.Context, path string, text []byte, startNode int) (*models.Policy, error) {
	graph, err := pomdpfile.ParseGraph(path, text, t.Model.Joint())
	if err != nil {
		return nil, err
	}
	objective := t.Objective
	if !objective.Discounted { // The average may not tell the nodes apart, nor count the way in.
		objective = estimators.Discounted(0.999)
	}
	differentiate := func(starts ...int) (e *gamp.Estimator, policy *models.Policy, gradient []float64, err error) {
		if policy, err = graph.Policy(starts...); err == nil {
			err = t.check(path, policy)
		}
		if err == nil {
			e, err = gamp.New(t.Model, policy, gamp.Options{Objective: objective})
		}
		if err != nil {
			return nil, nil, nil, err
		}
		estimate, err := e.Estimate(ctx, policy.Parameters(), 0)
		return e, policy, estimate.Gradient, err
	}
	if startNode < 0 {
		// From an even choice among the nodes, the gradient ranks them by value.
		every := make([]int, graph.Nodes())
		for node := range every {
			every[node] = node
		}
		_, policy, gradient, err := differentiate(every...)
		if err != nil {
			return nil, err
		}
		phi := policy.With(gradient).Controllers[0].Phi
		startNode = floats.MaxIdx(phi[len(phi)-1][0])
	}
	e, policy, _, err := differentiate(startNode)
	if err != nil {
		return nil, err
	}
	return policy, graph.CheckUsage(policy.With(e.Usage()))
}

// Evaluate returns a policy's value: exactly, with its gradient, if its memory is sampled, and else by simulation.
func (t *Task) Evaluate(ctx context.Context, policy *models.Policy) (estimators.Estimate, error) {
	if policy.Memory != models.Sampled {
		score, err := measure.Value(ctx, train.Run{Cell: &t.cell, Model: t.Model, Objective: t.Objective}, policy)
		return estimators.Estimate{Value: score.Value, StandardError: score.StandardError, Steps: score.Steps}, err
	}
	e, err := gamp.New(t.Model, policy, gamp.Options{Objective: t.Objective})
	if err != nil {
		return estimators.Estimate{}, err
	}
	return e.Estimate(ctx, policy.Parameters(), 0)
}

// DescribeObjective says in words what the task maximises.
func (t *Task) DescribeObjective() string {
	if t.Objective.Discounted {
		return fmt.Sprintf("discounted return, γ = %v", t.Objective.Discount)
	}
	return "average reward"
}

// Simulate plays a policy, and returns a row for each step, with the model's own names.
func (t *Task) Simulate(policy *models.Policy, steps int, seed uint64) (*artifacts.Table, error) {
	return exhibit.Episode(t.Model, policy, nil, steps, seed)
}

// DOT returns a controller as a Graphviz graph, without its unlikely edges.
func (t *Task) DOT(ctx context.Context, policy *models.Policy) ([]byte, error) {
	if policy.Memory == models.Belief {
		return nil, InputError{errors.New("a belief policy has no graph")}
	}
	if policy.Memory == models.Expected {
		if err := checkFits(t.bytesToEvaluate(policy, models.Sampled), memory.Current()); err != nil {
			return nil, InputError{err}
		}
		t.warn("warning: this policy keeps a distribution over its I-states; the graph is of the controller that samples them instead, which may behave differently")
	}
	graph, err := exhibit.Graph(ctx, t.Model, policy, t.Objective)
	if err != nil {
		return nil, err
	}
	return reports.DOT(graph), nil
}
