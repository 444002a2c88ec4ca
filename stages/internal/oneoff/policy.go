package oneoff

import (
	"context"
	"errors"
	"strings"

	"github.com/istate/istate/estimators"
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

// LoadPolicy reads a controller file or a policy graph, as its name says, and checks it
// against the model. A graph starts in a given node or, if that is negative, in its best.
func (w Work) LoadPolicy(ctx context.Context, path string, startNode int) (*models.Policy, error) {
	w.StartNode = nil
	text, err := models.ReadText(path)
	if err != nil {
		return nil, err
	}
	if name, isGraph := parseGraphName(path); isGraph {
		if w.session != nil {
			const cause = "a policy graph needs a model; give a simulator the controller as JSON"
			return nil, &models.FileError{File: path, Cause: cause}
		}
		policy, startNode, err := w.loadGraph(ctx, pomdpfile.GraphFile{Name: path, Text: text}, name, startNode)
		w.StartNode = &startNode
		return policy, err
	}
	policy, warnings, err := models.ParsePolicy(path, text)
	if err != nil {
		return nil, err
	}
	w.warn(warnings...)
	if startNode >= 0 {
		w.warn(path + ": warning: --start-node has no effect, since it is for .pg files; this controller starts in I-state 0")
	}
	return policy, w.check(path, policy)
}

// check returns an error if a policy is not for the model,
// or evaluating it would need more memory than there is.
func (w Work) check(path string, policy *models.Policy) error {
	if w.session != nil {
		return w.checkOnSimulator(path, policy)
	}
	if err := policy.Fits(w.Model); err != nil {
		return &models.FileError{File: path, Cause: err.Error()}
	}
	scorer, err := w.kinds.ScorerFor(policy.Memory)
	if err == nil {
		need := cost.OfScore(scorer, int64(w.cell.Score.Steps), w.sizeUnder(policy), estimators.Setup{Objective: w.Objective})
		err = cost.AdmitController(need.Bytes, memory.Current())
		if err != nil && scorer == nil { // It may reach few enough states to fit after all.
			err = cost.AdmitController(cost.Fixed(w.Model, policy, w.Objective, memory.Current()).Bytes, memory.Current())
		}
	}
	if err != nil {
		return &models.FileError{File: path, Cause: err.Error()}
	}
	return nil
}

func (w Work) checkOnSimulator(path string, policy *models.Policy) error {
	err := policy.Fits(w.session)
	if policy.Memory == models.Belief {
		err = errors.New("a belief policy cannot be run without its model")
	}
	if err != nil {
		return &models.FileError{File: path, Cause: strings.ReplaceAll(err.Error(), "the model", "the simulator")}
	}
	return nil
}

func (w Work) sizeUnder(policy *models.Policy) estimators.Size {
	return estimators.SizeOf(w.Model).With(policy.IStates(), policy.Controllers[0].Next.Degree())
}

// Evaluate returns a policy's value and its amounts: exactly, with its gradient, if there is a
// model and its memory is sampled, and else by simulation. It warns of a policy that is not legal.
func (w Work) Evaluate(ctx context.Context, policy *models.Policy) (estimators.Estimate, error) {
	work := run.Work{Description: run.Description{Cell: &w.cell, Objective: w.Objective, Seed: int64(w.Seed)}, Model: w.Model}
	if w.session != nil {
		return w.session.Score(ctx, policy, w.Objective, int64(w.cell.Score.Steps), work.Random(run.Scoring).Uint64())
	}
	scorer, err := w.kinds.ScorerFor(policy.Memory)
	if err != nil {
		return estimators.Estimate{}, err
	}
	work.Estimator.Scorer = scorer
	estimate, err := measure.Estimate(ctx, work, policy)
	if err == nil {
		w.warnOfBreaches(policy, estimate.Amounts)
	}
	return estimate, err
}

// DOT returns a controller as a Graphviz graph, without its unlikely edges.
func (w Work) DOT(ctx context.Context, policy *models.Policy) ([]byte, error) {
	if policy.Memory == models.Belief {
		return nil, fault.Input(errors.New("a belief policy has no graph"))
	}
	if w.session != nil {
		shown, err := w.exhibit(ctx, policy, exhibit.WatchedSteps)
		if err != nil {
			return nil, err
		}
		return reports.DOT(shown.Graph), nil
	}
	if policy.Memory == models.Expected {
		if err := cost.AdmitController(cost.Exact(w.sizeUnder(policy), w.Objective).Bytes, memory.Current()); err != nil {
			return nil, fault.Input(err)
		}
		w.warn("warning: this policy keeps a distribution over its I-states; " +
			"the graph is of the controller that samples them instead, which may behave differently")
	}
	graph, _, err := exhibit.Graph(ctx, w.Model, policy, w.Objective)
	if err != nil {
		return nil, err
	}
	return reports.DOT(graph), nil
}
