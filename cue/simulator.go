package cue

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"cuelang.org/go/cue"
)

// A Simulator is a program that can only be tried: a command, or a Gymnasium environment. [Schema] says what each field means.
type Simulator struct {
	Command      []string        `json:"command,omitempty"`
	Gymnasium    string          `json:"gymnasium,omitempty"`
	Kwargs       json.RawMessage `json:"kwargs,omitempty"`
	Edges        json.RawMessage `json:"edges,omitempty"`
	ActionValues json.RawMessage `json:"action_values,omitempty"`
	Python       string          `json:"python,omitempty"`
	Inputs       []string        `json:"inputs,omitempty"`
	Timeout      float64         `json:"timeout,omitempty"`
}

// name returns what results call the simulator.
func (s *Simulator) name() string {
	if s.Gymnasium != "" {
		return s.Gymnasium
	}
	return scriptOf(s.Command, s.Inputs)
}

const simulatorPath = "problem.simulator"

// checkSimulator refuses what a simulator cannot give.
func (c *Cell) checkSimulator(chosen choices) *cellError {
	s, start := c.Problem.Simulator, c.Controller
	if s == nil {
		return nil
	}
	needsModel := func(path, what string) *cellError {
		return &cellError{path, errors.New(what + " needs a model, and a simulator has none")}
	}
	switch {
	case (len(s.Command) == 0) == (s.Gymnasium == ""):
		return &cellError{simulatorPath, errors.New("give exactly one of command and gymnasium")}
	case s.Gymnasium == "" && (s.Kwargs != nil || s.Edges != nil || s.ActionValues != nil || s.Python != ""):
		return &cellError{simulatorPath, errors.New("kwargs, edges, action_values and python are for gymnasium; give a command its arguments in command")}
	case slices.ContainsFunc(s.Inputs, isNotLocal):
		return &cellError{simulatorPath + ".inputs", errNotLocal}
	case c.Problem.Observe == "state":
		return needsModel("problem.observe", "observing the state")
	case c.Problem.Restart:
		return &cellError{"problem.restart", errors.New(`a simulator restarts itself, and says so with "done"`)}
	case c.Gradient.Samples > 0:
		return needsModel("gradient", "the exact gradient")
	case start.Distil || start.Grow > 0:
		return needsModel("controller", "a start by distil or grow")
	case chosen.optimizer.has(NeedsExact):
		return needsModel("optimizer.kind", fmt.Sprintf("the %q optimizer", chosen.optimizer.Name))
	case chosen.estimator.has(Stateless), chosen.optimizer.has(Climbing) && !chosen.estimator.has(ModelFree):
		fault := needsModel("estimator.kind", fmt.Sprintf("the %q estimator", c.Estimator.Kind))
		fault.error = fmt.Errorf("%w; use %s, or the optimizer %q", fault.error, listed(quoted(c.Language().kindsWith(ModelFree)), "or"), Learn)
		return fault
	default:
		return nil
	}
}

// These parameters have defaults in the schema, on which specs may rely, and others that suit a simulator or a learner better.
const (
	estimatorKindPath = "estimator.kind"
	istatesPath       = "controller.istates"
	scoreStepsPath    = "score.steps"

	learnerIStates      = 300
	simulatorScoreSteps = 200_000
)

// noteDefaulted finds which of those parameters a cell's CUE leaves to the schema.
func (l *loader) noteDefaulted(c *Cell, written cue.Value) {
	for _, path := range []string{estimatorKindPath, istatesPath, scoreStepsPath} {
		at := cue.ParsePath(path)
		given := written.LookupPath(at)
		value, _ := given.Default()
		usual, _ := l.cellSchema.LookupPath(at).Default()
		if !given.IsConcrete() && value.Equals(usual) {
			c.defaulted = append(slices.Clip(c.defaulted), path)
		}
	}
}

func (c *Cell) isDefaulted(path string) bool { return slices.Contains(c.defaulted, path) }

// adaptDefaults is called once the cell's optimiser has been named.
func (c *Cell) adaptDefaults() {
	if c.Problem.Simulator != nil && c.isDefaulted(scoreStepsPath) {
		c.Score.Steps = simulatorScoreSteps
	}
	if c.choices().optimizer.has(Learning) {
		c.Estimator.Kind = c.Language().kindsIn(Estimators)[0].Name // It uses none, and the first asks for nothing special.
		if c.isDefaulted(istatesPath) {
			c.Controller.IStates = learnerIStates
		}
	}
	c.defaulted = nil
}
