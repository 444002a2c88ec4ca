package stages

import (
	"context"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/models"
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
			return nil, err
		}
	}
	t := &Task{cell: cell}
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

// Fits returns an error if evaluating a policy would need more memory than there is.
func (t *Task) Fits(policy *models.Policy) error {
	if err := policy.Fits(t.Model); err != nil || policy.Memory != models.Sampled {
		return err
	}
	sized := size{summarise(t.Model), float64(policy.IStates()), float64(policy.Controllers[0].Next.Degree())}
	return checkFits(sized.solving("").bytes, AvailableMemory())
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
