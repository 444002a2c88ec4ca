package stages

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/pomdpfile"
	"github.com/istate/istate/stages/internal/build"
	"github.com/istate/istate/stages/internal/measure"
	"github.com/istate/istate/stages/internal/train"
)

// A Task is a model and an objective, for work that needs no spec.
type Task struct {
	Model     *models.POMDP
	Objective estimators.Objective
	// Warnings says what was assumed.
	Warnings []string

	name string
	cell cue.Cell
}

// LoadTask loads a built-in by its name or a .POMDP file by its path. Each
// setting is "path=value" for a parameter of a spec, such as "problem.objective=average".
func LoadTask(model string, settings ...string) (*Task, error) {
	cell, err := cue.DefaultCell(model, append([]string{"estimator.kind=exp"}, settings...)...) // So that score.steps applies.
	if err != nil {
		return nil, err
	}
	var text []byte
	if cell.Problem.File != "" {
		if text, err = models.ReadText(cell.Problem.File); err != nil {
			if _, absent := os.Stat(model); absent != nil && filepath.Ext(model) == "" {
				err = fmt.Errorf("%w; the built-in models are pentagon, heaven-hell and factory", err)
			}
			return nil, err
		}
	}
	t := &Task{name: filepath.Base(model), cell: cell}
	if t.Model, t.Warnings, err = build.Model(cell.Problem, text); err != nil {
		return nil, err
	}
	var doubt string
	if t.Objective, doubt = objectiveOf(cell.Problem, t.Model.Discount()); !t.Objective.Discounted && t.Model.AlwaysEnds() {
		doubt = pointlessAverage
	}
	if doubt != "" {
		t.Warnings = append(t.Warnings, model+": warning: "+doubt)
	}
	return t, nil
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
	if policy, err = models.DecodePolicy(path, text); err != nil {
		return nil, err
	}
	return policy, t.check(path, policy)
}

// check returns an error if a policy is not for the model, or evaluating it would need more memory than there is.
func (t *Task) check(path string, policy *models.Policy) error {
	err := policy.Fits(t.Model)
	if err == nil && policy.Memory == models.Sampled {
		sized := size{summarise(t.Model), float64(policy.IStates()), float64(policy.Controllers[0].Next.Degree())}
		err = checkFits(sized.solving("").bytes, AvailableMemory())
	}
	if err != nil {
		return &models.FileError{File: path, Cause: err.Error()}
	}
	return nil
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
		_, policy, gradient, err := differentiate(models.DenseTopology(1, graph.Nodes())[0][0]...)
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
