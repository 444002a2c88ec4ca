package train

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/models"
)

// search runs the solver for the cell's evaluations. Its curve has a point for each better controller.
func (r Run) search(ctx context.Context, host Host) (*models.Policy, Log, error) {
	budget, began := int(r.Cell.Optimizer.Evaluations), time.Now()
	var curve []optimize.Point
	note := func(found solve.Result) {
		host.Progress(float64(found.Evaluations) / float64(budget))
		curve = append(curve, optimize.Point{Evaluations: found.Evaluations, Value: found.Value, Seconds: time.Since(began).Seconds(), GradientNorm: math.NaN()})
	}
	best, err := solve.Solve(ctx, r.Model, solve.Options{
		Objective: r.Objective, IStates: r.Cell.Controller.IStates, Evaluations: budget,
		Seed: r.Random(Simulation).Uint64(), Parallel: r.Parallel, Observe: note,
	})
	if err = cmp.Or(context.Cause(ctx), err); err != nil { // A search cut short is not this run's result.
		return nil, Log{}, err
	}
	note(best)
	return best.Policy, newLog(best.Policy, optimize.Budget, curve), nil
}
