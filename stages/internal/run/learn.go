package run

import (
	"cmp"
	"context"
	"time"

	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
)

// learn hands the whole run to an optimiser that needs only a simulator.
func (w Work) learn(ctx context.Context, host Host) (*models.Policy, Log, error) {
	began := time.Now()
	var curve []optimize.Point
	reached := func(p optimize.Point, done float64) {
		host.Progress(done)
		p.Seconds = time.Since(began).Seconds()
		curve = append(curve, p)
	}
	world := w.World()
	if w.Model != nil {
		world = w.Model.Simulator()
	}
	policy, err := w.Optimizer.Learner.Learn(ctx, world, optimize.Learning{
		Objective: w.Objective, IStates: w.Cell.Controller.IStates, Seed: w.Random(Simulation).Uint64(), Parallel: w.Parallel, Reached: reached,
	})
	if err = cmp.Or(context.Cause(ctx), err); err != nil { // What was learnt in less is not this run's result.
		return nil, Log{}, err
	}
	return policy, newLog(policy, optimize.Budget, curve), policy.Fits(world)
}
