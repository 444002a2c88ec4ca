package oneoff

import (
	"context"
	"errors"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/floats"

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

// LoadPolicy reads a controller file, or a policy graph if its name ends in .pg,
// and checks it against the model. A graph starts in a given node or, if that is negative, in its best.
func (t Task) LoadPolicy(ctx context.Context, path string, startNode int) (policy *models.Policy, err error) {
	text, err := models.ReadText(path)
	if err != nil {
		return nil, err
	}
	if strings.EqualFold(filepath.Ext(strings.TrimSuffix(path, ".gz")), ".pg") {
		if t.Session != nil {
			return nil, &models.FileError{File: path, Cause: "a policy graph needs a model; give a simulator the controller as JSON"}
		}
		return t.loadGraph(ctx, path, text, startNode)
	}
	policy, warnings, err := models.ParsePolicy(path, text)
	if err != nil {
		return nil, err
	}
	for _, warning := range warnings {
		t.Warn(warning)
	}
	if startNode >= 0 {
		t.Warn(path + ": warning: --start-node has no effect, since it is for .pg files; this controller starts in I-state 0")
	}
	return policy, t.check(path, policy)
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

func (t Task) loadGraph(ctx context.Context, path string, text []byte, startNode int) (*models.Policy, error) {
	graph, err := pomdpfile.ParseGraph(path, text, t.Model.Joint())
	if err != nil {
		return nil, err
	}
	if startNode < 0 {
		if startNode, err = t.bestNode(ctx, path, graph); err != nil {
			return nil, err
		}
	}
	policy, err := graph.Policy(startNode)
	if err != nil {
		return nil, err
	}
	_, usage, err := t.differentiate(ctx, path, policy)
	if err != nil {
		return nil, err
	}
	return policy, graph.CheckUsage(usage)
}

// bestNode starts with an even choice among a graph's nodes. The gradient of that choice then ranks them by value.
func (t Task) bestNode(ctx context.Context, path string, graph *pomdpfile.Graph) (int, error) {
	every := make([]int, graph.Nodes())
	for node := range every {
		every[node] = node
	}
	policy, err := graph.Policy(every...)
	if err != nil {
		return 0, err
	}
	gradient, _, err := t.differentiate(ctx, path, policy)
	if err != nil {
		return 0, err
	}
	byObservation := gradient.Controllers[0].Phi
	onStart := byObservation[len(byObservation)-1]
	return floats.MaxIdx(onStart[0]), nil
}

// differentiate returns a graph's gradient and usage, each in the shape of its policy.
func (t Task) differentiate(ctx context.Context, path string, policy *models.Policy) (gradient, usage *models.Policy, err error) {
	if err := t.check(path, policy); err != nil {
		return nil, nil, err
	}
	estimate, usage, err := exhibit.Use(ctx, t.Model, policy, t.Objective, 0)
	return policy.With(estimate.Gradient), usage, err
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
