package cell

import (
	"slices"

	"github.com/istate/istate/cue/internal/schema"
)

// This file has the defaults that depend on what a cell is for.

const (
	estimatorPath  = "estimator.kind"
	istatesPath    = "controller.istates"
	scoreStepsPath = "score.steps"

	// The schema's comments give these figures.
	learnerIStates      = 300
	limitedIStates      = 256
	simulatorScoreSteps = 200_000
)

// Adaptable lists the parameters that have a default in the schema, on which
// specs may rely, and another that suits a simulator or a learner better.
var Adaptable = []string{estimatorPath, istatesPath, scoreStepsPath}

// NoteDefaulted records that one of [Adaptable] has only the schema's default.
func (c *Cell) NoteDefaulted(path string) { c.defaulted = append(slices.Clip(c.defaulted), path) }

func (c *Cell) isDefaulted(path string) bool { return slices.Contains(c.defaulted, path) }

func (c *Cell) noteGiven(path string) {
	if i := slices.Index(c.defaulted, path); i >= 0 {
		c.defaulted = slices.Delete(slices.Clone(c.defaulted), i, i+1) // Its copies share the list.
	}
}

// optimizerName returns the cell's optimiser, or the default for such a cell.
func (c *Cell) optimizerName() string {
	switch {
	case c.Optimizer.Kind != "":
		return c.Optimizer.Kind
	case c.Controller.Hand || c.Gradient.Samples > 0:
		return schema.None
	case c.Problem.Simulator != nil && c.isDefaulted(estimatorPath) && c.GivenStarts() == 0:
		return schema.Learn
	case c.HasLimits() && c.Estimator.Kind == schema.GAMP && c.GivenStarts() == 0:
		return schema.Search
	default:
		return c.Language().kinds.Default(schema.Optimizers).Name
	}
}

// AdaptDefaults names the optimiser, and gives [Adaptable] the defaults that suit the cell.
// It is called once all else has been set.
func (c *Cell) AdaptDefaults() {
	c.Optimizer.Kind = c.optimizerName()
	if c.Problem.Simulator != nil && c.isDefaulted(scoreStepsPath) {
		c.Score.Steps = simulatorScoreSteps
	}
	if c.Choices().Optimizer.Has(schema.Learning) {
		// It uses no estimator, and the default one asks for nothing special.
		c.Estimator.Kind = c.Language().kinds.Default(schema.Estimators).Name
		if c.isDefaulted(istatesPath) {
			c.Controller.IStates = learnerIStates
		}
	}
	if c.HasLimits() && c.Optimizer.Kind == schema.Search && c.isDefaulted(istatesPath) {
		c.Controller.IStates = limitedIStates // Most limits are met by a lottery, which takes memory.
	}
	c.defaulted = nil
}
