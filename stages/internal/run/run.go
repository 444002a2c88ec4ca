// Package run does one run: it takes a cell and a seed to a policy. Its code is part of every run's
// cache key.
package run

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
	"github.com/istate/istate/pipeline"
)

// A Description is all that a run is, but for the content of its model and of the run that it may
// start from. It can be stored and sent, and a run made from it elsewhere gives the same result.
type Description struct {
	// Name is that of its cell, for people.
	Name string
	// Cell has an encoding of its own.
	Cell      *cue.Cell `json:"-"`
	Seed      int64
	Objective estimators.Objective
	// Given is the controller file to start from, if the cell names one or a hand policy.
	Given []byte
	// Params only explain why it must run.
	Params Params
	// Size and Timeout only decide how it is scheduled.
	Size    estimators.Size
	Timeout time.Duration
}

// Params are those of a spec's own that a cell's sweep sets, with their values.
type Params []cue.Field[string]

// AddTo notes the params in a recipe. They are not part of its key, since they act only through the
// parameters that are.
func (params Params) AddTo(recipe pipeline.Recipe) pipeline.Recipe {
	for _, p := range params {
		recipe = recipe.Origin(p.Name, p.Value)
	}
	return recipe
}

// Work is a run with the means to do it.
type Work struct {
	Description
	// One of these is set.
	Model   *models.POMDP
	Program Program
	// Estimator and Optimizer are the cell's kinds, with its parameters filled in.
	Estimator estimators.Kind
	Optimizer optimize.Kind
	// From is the policy of the run that it starts from, if there is one.
	From *models.Policy
	// Parallel lends idle cores, of which there are at most Cores.
	Parallel estimators.Parallel
	Cores    int
}

// A Program is a user's simulator, at work.
type Program interface {
	models.Simulator
	NewEstimator(method estimators.ModelFree, policy *models.Policy, setup estimators.Setup) (estimators.Estimator, error)
	Score(ctx context.Context, policy *models.Policy, objective estimators.Objective, steps int64, seed uint64) (estimators.Estimate, error)
	// Err returns its first failure, of which an estimator may not have heard.
	Err() error
}

// World returns the model or the program.
func (w Work) World() models.Simulator {
	if w.Program != nil {
		return w.Program
	}
	return w.Model
}

// hiddenModel returns the model as a model-free method is given it.
func (w Work) hiddenModel() models.Simulator {
	return models.WithHorizon(w.Model.Simulator(), w.Objective.Horizon, w.Objective.Discount)
}

// Setup returns what the run gives its estimator.
func (w Work) Setup() estimators.Setup {
	return estimators.Setup{Objective: w.Objective, Parallel: w.Parallel, Cores: w.Cores}
}

// NewEstimator returns the run's estimator for policies shaped like the given one.
func (w Work) NewEstimator(policy *models.Policy) (estimators.Estimator, error) {
	if w.Program != nil {
		return w.Program.NewEstimator(w.Estimator.ModelFree, policy, w.Setup())
	}
	if w.Estimator.ModelFree != nil {
		return w.Estimator.ModelFree.New(w.hiddenModel(), policy, w.Setup())
	}
	return w.Estimator.ModelBased.New(w.Model, policy, w.Setup())
}

// Method returns an estimator's parameters as one of the interfaces that they may implement, if
// they do.
func Method[Optional any](kind estimators.Kind) (method Optional, implements bool) {
	if kind.ModelFree != nil {
		method, implements = kind.ModelFree.(Optional)
	} else {
		method, implements = kind.ModelBased.(Optional)
	}
	return method, implements
}

// A Purpose is what a random stream is for. A stream depends on that and the
// run's seed alone, so estimators are compared on the same topologies.
type Purpose uint64

// The purposes of a run's streams.
const (
	Topology Purpose = iota + 1
	Logits
	Simulation
	Scoring
	Measuring
)

// Random returns the run's stream for a purpose.
func (d Description) Random(purpose Purpose) *rand.Rand {
	seeds := rand.NewPCG(uint64(d.Seed), uint64(purpose))
	return rand.New(rand.NewPCG(seeds.Uint64(), seeds.Uint64()))
}
