package resolve

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/message"
	"github.com/istate/istate/cue/internal/schema"
)

// rules say which parameters go together. The first to find a fault is the one reported.
var rules = []func(*cell.Cell, cell.Choices) *Fault{
	hasOneModel,
	hasAnObjective,
	hasLocalInputs,
	hasASoundSimulator,
	needsNoModelOfASimulator,
	hasOneStart,
	suitsItsKinds,
}

func hasOneModel(c *cell.Cell, _ cell.Choices) *Fault {
	sources, given := c.Language().ModelSources(), 0
	for _, p := range sources {
		if p.IsSet(c) {
			given++
		}
	}
	if given == 1 {
		return nil
	}
	var names []string
	for _, p := range sources {
		names = append(names, strings.TrimPrefix(p.Path, "problem."))
	}
	return &Fault{"problem", fmt.Errorf("give exactly one of %s", message.Listed(names, "and"))}
}

func hasAnObjective(c *cell.Cell, _ cell.Choices) *Fault {
	switch p := &c.Problem; {
	case p.Horizon > 0 && p.Objective == "average":
		return &Fault{"problem.horizon", errors.New(
			`a horizon gives a sum of rewards, so it cannot go with the objective "average"`)}
	case p.Discount == 1 && p.Horizon == 0 && p.Objective != "total":
		return &Fault{"problem.discount", errors.New(
			`1 is not allowed without a horizon; to sum the rewards until the model ends, use the objective "total"`)}
	default:
		return nil
	}
}

// ErrNotLocal is the error for a path of which [IsNotLocal] is true.
var ErrNotLocal = errors.New("the path must be relative, and stay within its folder")

// IsNotLocal reports whether a command's input or output would be outside the fresh
// folder that it runs in.
func IsNotLocal(path string) bool { return !filepath.IsLocal(path) }

func hasLocalInputs(c *cell.Cell, _ cell.Choices) *Fault {
	if generator := c.Problem.Generate; generator != nil && slices.ContainsFunc(generator.Inputs, IsNotLocal) {
		return &Fault{"problem.generate.inputs", ErrNotLocal}
	}
	return nil
}

func hasASoundSimulator(c *cell.Cell, _ cell.Choices) *Fault {
	s := c.Problem.Simulator
	if s == nil {
		return nil
	}
	isCommand, isGymnasium := len(s.Command) > 0, s.Gymnasium != ""
	hasGymnasiumFields := s.Kwargs != nil || s.Edges != nil || s.ActionValues != nil || s.Python != ""
	switch {
	case isCommand == isGymnasium:
		return &Fault{"problem.simulator", errors.New("give exactly one of command and gymnasium")}
	case isCommand && hasGymnasiumFields:
		return &Fault{"problem.simulator", errors.New(
			"kwargs, edges, action_values and python are for gymnasium; give a command its arguments in command")}
	case slices.ContainsFunc(s.Inputs, IsNotLocal):
		return &Fault{"problem.simulator.inputs", ErrNotLocal}
	default:
		return nil
	}
}

func needsNoModelOfASimulator(c *cell.Cell, chosen cell.Choices) *Fault {
	const needsModel = " needs a model, and a simulator has none"
	estimator, optimizer := chosen.Estimator, chosen.Optimizer
	switch {
	case c.Problem.Simulator == nil:
		return nil
	case c.Problem.Observe == "state":
		return &Fault{"problem.observe", errors.New("observing the state" + needsModel)}
	case c.Problem.Restart:
		return &Fault{"problem.restart", errors.New(`a simulator restarts itself, and says so with "done"`)}
	case c.Problem.Allowed != nil:
		return &Fault{"problem.allowed", errors.New("saying which states allow an action" + needsModel)}
	case c.Problem.Terminal != nil:
		return &Fault{"problem.terminal", errors.New("a value for each state" + needsModel)}
	case c.Problem.Measures != nil:
		return &Fault{"problem.measures", errors.New("a measure" + needsModel)}
	case c.Problem.Start != nil:
		return &Fault{"problem.start", errors.New("another start" + needsModel)}
	case c.HasLimits():
		return &Fault{cell.LimitsPath, errors.New("keeping to limits" + needsModel)}
	case c.Gradient.Samples > 0:
		return &Fault{"gradient", errors.New("the exact gradient" + needsModel)}
	case c.Controller.Distil || c.Controller.Grow > 0:
		return &Fault{"controller", errors.New("a start by distil or grow" + needsModel)}
	case optimizer.Has(schema.NeedsExact):
		return &Fault{"optimizer.kind", fmt.Errorf("the %q optimizer"+needsModel, optimizer.Name)}
	case estimator.Has(schema.Stateless), optimizer.Has(schema.Climbing) && !estimator.Has(schema.ModelFree):
		return &Fault{"estimator.kind", fmt.Errorf("the %q estimator"+needsModel+"; use %s, or the optimizer %q",
			c.Estimator.Kind, message.Listed(kindsHaving(c, schema.ModelFree), "or"), schema.Learn)}
	default:
		return nil
	}
}

func hasOneStart(c *cell.Cell, chosen cell.Choices) *Fault {
	const makesItsOwn = " makes its own start; give istates, and none of next, hand, file and from"
	switch given := c.GivenStarts(); {
	case given > 1:
		return &Fault{"controller", errors.New("give at most one of next, hand, file and from")}
	case given > 0 && c.Controller.Distil:
		return &Fault{"controller", errors.New("distil" + makesItsOwn)}
	case given > 0 && chosen.Optimizer.Has(schema.Searching):
		return &Fault{"controller", fmt.Errorf("the %q optimizer"+makesItsOwn, chosen.Optimizer.Name)}
	default:
		return nil
	}
}

func suitsItsKinds(c *cell.Cell, chosen cell.Choices) *Fault {
	readsModel := c.Controller.Distil || c.Controller.Grow > 0 || chosen.Optimizer.Has(schema.NeedsExact)
	switch {
	case readsModel && !chosen.Estimator.Has(schema.Exact):
		readers := append([]string{"distil", "grow"}, kindsHaving(c, schema.NeedsExact)...)
		return &Fault{"estimator.kind", fmt.Errorf("%s read the model, so they need the estimator %s",
			message.Listed(readers, "and"), message.Listed(kindsHaving(c, schema.Exact), "or"))}
	case chosen.Optimizer.Has(schema.NoPenalty) && c.Optimizer.Quadratic > 0:
		return &Fault{"optimizer.quadratic", fmt.Errorf("the %q optimizer takes no penalty", chosen.Optimizer.Name)}
	case c.Controller.Hand && !chosen.World.Has(schema.Designed):
		designed := message.Listed(kindsHaving(c, schema.Designed), "and")
		return &Fault{"controller.hand", fmt.Errorf("only %s have a hand policy", designed)}
	default:
		return nil
	}
}

// kindsHaving returns the quoted names of the kinds that have a trait.
func kindsHaving(c *cell.Cell, trait schema.Trait) []string {
	return c.Language().Kinds().Having(trait).Quoted()
}
