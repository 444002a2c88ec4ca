package plan

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/worlds"
	"github.com/istate/istate/stages/internal/problem"
	"github.com/istate/istate/stages/internal/run"
)

// findStart gives a run the policy that its cell names, if it names one, and the size of the largest that it can come to.
func (c *checker) findStart(ctx context.Context, e *Experiment, model *problem.Problem, w *run.Work) (err error) {
	start := w.Cell.Controller
	if agents := len(w.Size.Agents); w.Estimator.Memory == models.Belief && agents > 1 {
		return fmt.Errorf("the %s estimator is for one agent, and this model has %d", w.Estimator.Name, agents)
	}
	if agents := len(w.Size.Agents); w.Cell.Optimizer.Kind == cue.Learn && agents > 1 {
		return fmt.Errorf("the %s optimizer is for one agent, and this model has %d", cue.Learn, agents)
	}
	switch {
	case start.From != "":
		err = c.sizeFromEarlier(e, w)
	case start.Hand || start.File != "" || start.Next != nil:
		err = c.sizeFromGiven(ctx, e, model, w)
	}
	if start.Grow > 0 {
		grown := max(start.Grow, w.Size.IStates)
		w.Size = w.Size.With(grown, grown)
	}
	return err
}

// sizeFromEarlier takes the largest of the other experiment's controllers, since which will be chosen is not yet known.
func (c *checker) sizeFromEarlier(e *Experiment, w *run.Work) error {
	earlier := c.experiment(w.Cell.Controller.From).Cells
	for i := range earlier {
		theirs := earlier[i].Controller
		w.Size = w.Size.With(max(w.Size.IStates, theirs.IStates, theirs.Grow), max(w.Size.Degree, theirs.Degree, theirs.Grow))
		if i > 0 && earlier[i].Estimator.Kind == earlier[i-1].Estimator.Kind {
			continue
		}
		estimator, err := c.Kinds.Estimator(&earlier[i])
		if err != nil {
			return err
		}
		c.warnOfMemoryChange(e, w, "controller.from", estimator.Memory)
	}
	return nil
}

// sizeFromGiven makes the start, which also checks it against the model.
func (c *checker) sizeFromGiven(ctx context.Context, e *Experiment, model *problem.Problem, w *run.Work) error {
	given, err := c.givenPolicy(e, w)
	if err != nil {
		return err
	}
	if given != nil {
		if w.Given, err = given.Encode(); err != nil { // So that a file's layout is not in the key.
			return err
		}
	}
	if model.Lacking() {
		return nil
	}
	var world models.Simulator
	if model.Program != nil {
		world, err = model.Greeting()
	} else {
		w.Model, err = model.Model(ctx)
		world = w.Model
	}
	if err != nil {
		return err
	}
	policy, err := w.Start(world)
	if err != nil {
		return err
	}
	w.Size = w.Size.With(policy.IStates(), policy.Controllers[0].Next.Degree())
	return nil
}

// givenPolicy returns the cell's hand policy or controller file, or nil if it has neither.
func (c *checker) givenPolicy(e *Experiment, w *run.Work) (*models.Policy, error) {
	start := w.Cell.Controller
	if start.Hand {
		world, err := c.Kinds.World(w.Cell)
		designer, designed := world.(worlds.Designer)
		if !designed {
			return nil, cmp.Or(err, errors.New("this problem has no hand policy"))
		}
		return designer.HandPolicy()
	}
	if start.File == "" {
		return nil, nil
	}
	text, err := c.Inputs.Text(start.File)
	if err != nil {
		return nil, err
	}
	policy, warnings, err := models.ParsePolicy(c.Inputs.Path(start.File), text)
	if err != nil {
		return nil, err
	}
	for _, warning := range warnings {
		c.Warn(warning)
	}
	c.warnOfMemoryChange(e, w, "controller.file", policy.Memory)
	return policy, nil
}

// warnOfMemoryChange warns if a cell only scores a policy, and not as the kind of policy that it is.
func (c *checker) warnOfMemoryChange(e *Experiment, w *run.Work, field string, own models.Memory) {
	onlyScores := w.Cell.Optimizer.Kind == cue.None && w.Cell.Gradient.Samples == 0
	if onlyScores && own != w.Estimator.Memory {
		c.WarnOf(e, field, fmt.Sprintf(
			"this policy has %s memory, but is scored with %s memory, since estimator.kind is %q", own, w.Estimator.Memory, w.Estimator.Name))
	}
}
