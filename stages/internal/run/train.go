package run

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"math"
	"time"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
)

// A Host is what does a run's work for it: it shows progress and keeps checkpoints.
type Host interface {
	Progress(done float64)
	Resume() []byte
	Checkpoint(state func() ([]byte, error)) error
}

const (
	// untrained is why a run with no optimizer stopped.
	untrained optimize.Stop = "untrained"
	// finished is why a search stopped with evaluations to spare.
	finished optimize.Stop = "finished"
)

// Train takes the run from its start, or from the host's checkpoint, to its final policy.
func (w Work) Train(ctx context.Context, host Host) (*models.Policy, Log, error) {
	if w.Optimizer.Searcher != nil {
		return w.search(ctx, host)
	}
	if w.Optimizer.Learner != nil {
		return w.learn(ctx, host)
	}
	policy, err := w.Start(w.World())
	if err != nil {
		return nil, Log{}, err
	}
	if policy, err = w.refine(ctx, policy); err != nil {
		return nil, Log{}, err
	}
	if w.Optimizer.Method == nil {
		return policy, newLog(policy, untrained, nil), nil
	}
	state, err := w.climb(ctx, policy, host)
	if err != nil {
		return nil, Log{}, err
	}
	return policy.With(state.Parameters), newLog(policy, state.Stop, state.Curve), nil
}

func (w Work) climb(ctx context.Context, start *models.Policy, host Host) (*optimize.State, error) {
	o := w.Cell.Optimizer
	estimator, err := w.NewEstimator(start)
	if err != nil {
		return nil, err
	}
	stop, err := stopRule(o.Stop)
	if err != nil {
		return nil, err
	}
	saved := resume(host.Resume(), start, estimator)
	observe := func(state *optimize.State) (stopped bool, err error) {
		if w.Program != nil && w.Program.Err() != nil { // What followed the failure must not be saved.
			return false, w.Program.Err()
		}
		host.Progress(float64(state.Last().Evaluations) / float64(o.Evaluations))
		if stopped, err = stop(state); stopped || err != nil || state.Stop != "" {
			return stopped, err
		}
		return false, host.Checkpoint(func() ([]byte, error) { return saved.encode(estimator) })
	}
	err = optimize.Run(ctx, estimator, w.Optimizer.Method, optimize.Settings{
		Evaluations: int(o.Evaluations), GradientTolerance: o.MinGradient, Patience: o.Patience, Improvement: o.Improvement,
		Penalty: o.Quadratic, PenaltyFactor: o.QuadraticFactor,
		Seed: w.Random(Simulation).Uint64(), Policy: start, Observe: observe,
	}, &saved.State)
	return &saved.State, err
}

// A checkpoint is all that a climb needs in order to go on with the same bits.
type checkpoint struct {
	State optimize.State
	// History is that of an estimators.Warm.
	History []float64
}

// resume returns the checkpoint in some data or, if there is none that can be read, one at the start.
func resume(data []byte, start *models.Policy, estimator estimators.Estimator) *checkpoint {
	saved := &checkpoint{}
	if data == nil || gob.NewDecoder(bytes.NewReader(data)).Decode(saved) != nil {
		return &checkpoint{State: optimize.State{Parameters: start.Parameters()}}
	}
	if warm, isWarm := estimator.(estimators.Warm); isWarm {
		warm.SetHistory(saved.History)
	}
	return saved
}

func (c *checkpoint) encode(estimator estimators.Estimator) ([]byte, error) {
	if warm, isWarm := estimator.(estimators.Warm); isWarm {
		c.History = warm.History()
	}
	var data bytes.Buffer
	err := gob.NewEncoder(&data).Encode(c)
	return data.Bytes(), err
}

// search hands the whole run to its optimiser. Its curve has a point for each better policy.
func (w Work) search(ctx context.Context, host Host) (*models.Policy, Log, error) {
	budget, began := int(w.Cell.Optimizer.Evaluations), time.Now()
	var curve []optimize.Point
	found := func(evaluations int, value float64) {
		host.Progress(float64(evaluations) / float64(budget))
		curve = append(curve, optimize.Point{Evaluations: evaluations, Value: value, Seconds: time.Since(began).Seconds(), GradientNorm: math.NaN()})
	}
	var bound *float64
	bounded := func(upper float64) {
		if !math.IsInf(upper, 0) && !math.IsNaN(upper) {
			bound = &upper
		}
	}
	policy, err := w.Optimizer.Searcher.Search(ctx, w.Model, optimize.Search{
		Objective: w.Objective, IStates: w.Cell.Controller.IStates, Evaluations: budget,
		Seed: w.Random(Simulation).Uint64(), Parallel: w.Parallel, Found: found, Bounded: bounded,
	})
	if err = cmp.Or(context.Cause(ctx), err); err != nil { // A search cut short is not this run's result.
		return nil, Log{}, err
	}
	log := newLog(policy, optimize.Budget, curve)
	log.UpperBound = bound
	if log.Last().Evaluations < budget {
		log.Stop = finished
	}
	return policy, log, policy.Fits(w.Model)
}
