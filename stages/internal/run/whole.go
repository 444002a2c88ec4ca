package run

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"math"
	"time"

	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
)

// This file holds the runs that are handed whole to their optimiser.

// finished is why a search stopped with evaluations to spare.
const finished optimize.Stop = "finished"

// search runs an optimiser that reads the model. Its curve has a point for each better policy.
func (w Work) search(ctx context.Context, host Host) (*models.Policy, Log, error) {
	budget, r := int(w.Cell.Optimizer.Evaluations), w.newRecorder(ctx, host)
	found := func(evaluations int, value float64) {
		r.reached(optimize.Point{Evaluations: evaluations, Value: value, GradientNorm: math.NaN()}, float64(evaluations)/float64(budget))
	}
	var bound *float64
	bounded := func(upper float64) {
		if !math.IsInf(upper, 0) && !math.IsNaN(upper) {
			bound = &upper
		}
	}
	policy, err := w.Optimizer.Searcher.Search(ctx, w.Model, optimize.Search{
		Objective: w.Objective, IStates: w.Cell.Controller.IStates, Evaluations: budget,
		Seed: w.Random(Simulation).Uint64(), Parallel: w.Parallel, Found: found, Bounded: bounded, Checkpoints: r,
	})
	if err = cmp.Or(context.Cause(ctx), err); err != nil { // A search cut short is not this run's result.
		return nil, Log{}, err
	}
	log := newLog(policy, optimize.Budget, r.curve)
	log.UpperBound = bound
	if log.Last().Evaluations < budget {
		log.Stop = finished
	}
	return policy, log, policy.Fits(w.Model)
}

// learn runs an optimiser that needs only a simulator.
func (w Work) learn(ctx context.Context, host Host) (*models.Policy, Log, error) {
	world, r := w.World(), w.newRecorder(ctx, host)
	if w.Model != nil {
		world = w.hiddenModel()
	}
	policy, err := w.Optimizer.Learner.Learn(ctx, world, optimize.Learning{
		Objective: w.Objective, IStates: w.Cell.Controller.IStates, Seed: w.Random(Simulation).Uint64(), Parallel: w.Parallel,
		Reached: r.reached, Checkpoints: r,
	})
	if err = cmp.Or(context.Cause(ctx), err); err != nil { // What was learnt in less is not this run's result.
		return nil, Log{}, err
	}
	return policy, newLog(policy, optimize.Budget, r.curve), policy.Fits(world)
}

// A recorder keeps a run's curve, and saves that with each of the optimiser's checkpoints.
type recorder struct {
	host Host
	// failure returns what has cut the work short, if anything has.
	failure func() error
	began   time.Time
	curve   []optimize.Point
}

func (w Work) newRecorder(ctx context.Context, host Host) *recorder {
	failure := func() error {
		if w.Program != nil && w.Program.Err() != nil {
			return w.Program.Err()
		}
		return context.Cause(ctx)
	}
	return &recorder{host: host, failure: failure, began: time.Now()}
}

func (r *recorder) reached(p optimize.Point, done float64) {
	r.host.Progress(done)
	p.Seconds = time.Since(r.began).Seconds()
	r.curve = append(r.curve, p)
}

// A preface comes before the optimiser's own state in a checkpoint.
type preface struct {
	Curve []optimize.Point
	Took  time.Duration
}

// Resume implements optimize.Checkpoints.
func (r *recorder) Resume() []byte {
	var saved preface
	data := bytes.NewBuffer(r.host.Resume())
	if gob.NewDecoder(data).Decode(&saved) != nil {
		return nil
	}
	r.curve, r.began = saved.Curve, time.Now().Add(-saved.Took)
	return data.Bytes()
}

// Checkpoint implements optimize.Checkpoints.
func (r *recorder) Checkpoint(state func() ([]byte, error)) error {
	if err := r.failure(); err != nil { // A step that was cut short leaves a state that no whole run passes through.
		return err
	}
	return r.host.Checkpoint(func() ([]byte, error) {
		own, err := state()
		if err != nil {
			return nil, err
		}
		var data bytes.Buffer
		err = gob.NewEncoder(&data).Encode(preface{r.curve, time.Since(r.began)})
		return append(data.Bytes(), own...), err
	})
}
