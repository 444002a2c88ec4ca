package oneoff

import (
	"context"
	"errors"
	"strings"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/pomdpfile"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/cost"
	"github.com/istate/istate/stages/internal/exhibit"
	"github.com/istate/istate/stages/internal/fault"
	"github.com/istate/istate/stages/internal/measure"
	"github.com/istate/istate/stages/internal/memory"
	"github.com/istate/istate/stages/internal/run"
)

// A Loaded is a policy from a file.
type Loaded struct {
	*models.Policy
	// StartNode is nil unless the file was a policy graph.
	StartNode *int
}

// LoadPolicy reads a controller file or a policy graph, as its name says, and checks it
// against the model. A graph starts in a given node or, if that is negative, in its best.
func (t Task) LoadPolicy(ctx context.Context, path string, startNode int) (Loaded, error) {
	text, err := models.ReadText(path)
	if err != nil {
		return Loaded{}, err
	}
	if name, isGraph := parseGraphName(path); isGraph {
		if t.Session != nil {
			return Loaded{}, &models.FileError{File: path, Cause: "a policy graph needs a model; give a simulator the controller as JSON"}
		}
		policy, startNode, err := t.loadGraph(ctx, pomdpfile.GraphFile{Name: path, Text: text}, name, startNode)
		return Loaded{policy, &startNode}, err
	}
	policy, warnings, err := models.ParsePolicy(path, text)
	if err != nil {
		return Loaded{}, err
	}
	for _, warning := range warnings {
		t.Warn(warning)
	}
	if startNode >= 0 {
		t.Warn(path + ": warning: --start-node has no effect, since it is for .pg files; this controller starts in I-state 0")
	}
	return Loaded{Policy: policy}, t.check(path, policy)
}

// check returns an error if a policy is not for the model, or evaluating it would need more memory than there is.
func (t Task) check(path string, policy *models.Policy) error {
	if t.Session != nil {
		return t.checkOnSimulator(path, policy)
	}
	if err := policy.Fits(t.Model); err != nil {
		return &models.FileError{File: path, Cause: err.Error()}
	}
	scorer, err := t.Kinds.ScorerFor(policy.Memory)
	if err == nil {
		need := cost.OfScore(scorer, int64(t.Cell.Score.Steps), t.sizeUnder(policy), estimators.Setup{Objective: t.Objective})
		err = cost.AdmitController(need.Bytes, memory.Current())
		if err != nil && scorer == nil { // It may reach few enough states to fit after all.
			err = cost.AdmitController(cost.Fixed(t.Model, policy, t.Objective, memory.Current()).Bytes, memory.Current())
		}
	}
	if err != nil {
		return &models.FileError{File: path, Cause: err.Error()}
	}
	return nil
}

func (t Task) checkOnSimulator(path string, policy *models.Policy) error {
	err := policy.Fits(t.Session)
	if policy.Memory == models.Belief {
		err = errors.New("a belief policy cannot be run without its model")
	}
	if err != nil {
		return &models.FileError{File: path, Cause: strings.ReplaceAll(err.Error(), "the model", "the simulator")}
	}
	return nil
}

func (t Task) sizeUnder(policy *models.Policy) estimators.Size {
	return estimators.SizeOf(t.Model).With(policy.IStates(), policy.Controllers[0].Next.Degree())
}

// Evaluate returns a policy's value: exactly, with its gradient, if there is a model and its memory is sampled, and else by simulation from a seed.
func (t Task) Evaluate(ctx context.Context, policy *models.Policy, seed uint64) (estimators.Estimate, error) {
	work := run.Work{Description: run.Description{Cell: &t.Cell, Objective: t.Objective, Seed: int64(seed)}, Model: t.Model}
	if t.Session != nil {
		return t.Session.Score(ctx, policy, t.Objective, int64(t.Cell.Score.Steps), work.Random(run.Scoring).Uint64())
	}
	scorer, err := t.Kinds.ScorerFor(policy.Memory)
	if err != nil {
		return estimators.Estimate{}, err
	}
	if scorer != nil {
		work.Estimator.Scorer = scorer
		score, err := measure.Value(ctx, work, policy)
		return estimators.Estimate{Value: score.Value, StandardError: score.StandardError, Steps: score.Steps}, err
	}
	exact, err := gamp.New(t.Model, policy, gamp.Options{Objective: t.Objective, Fixed: true})
	if err != nil {
		return estimators.Estimate{}, err
	}
	return exact.Estimate(ctx, policy.Parameters(), 0)
}

// DOT returns a controller as a Graphviz graph, without its unlikely edges.
func (t Task) DOT(ctx context.Context, policy *models.Policy) ([]byte, error) {
	if policy.Memory == models.Belief {
		return nil, fault.Input(errors.New("a belief policy has no graph"))
	}
	if t.Session != nil {
		shown, err := t.exhibit(ctx, policy, exhibit.WatchedSteps)
		if err != nil {
			return nil, err
		}
		return reports.DOT(shown.Graph), nil
	}
	if policy.Memory == models.Expected {
		if err := cost.AdmitController(cost.Exact(t.sizeUnder(policy), t.Objective).Bytes, memory.Current()); err != nil {
			return nil, fault.Input(err)
		}
		t.Warn("warning: this policy keeps a distribution over its I-states; the graph is of the controller that samples them instead, which may behave differently")
	}
	graph, err := exhibit.Graph(ctx, t.Model, policy, t.Objective)
	if err != nil {
		return nil, err
	}
	return reports.DOT(graph), nil
}
