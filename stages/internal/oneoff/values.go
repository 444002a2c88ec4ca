package oneoff

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/bound"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/legal"
	"github.com/istate/istate/internal/bug"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/problem"
)

// A valueRange is what policies can be worth under one objective:
// the least that any method should reach, and the most that one can.
type valueRange struct {
	objective estimators.Objective
	// uniform is the value of acting at random. Either is nil if it is not known.
	uniform, upperBound *float64
}

// values is a model's ranges.
type values struct {
	// discounted is under the model's discount, or one that stands in for it.
	// Episodic is nil unless the task has a total or a horizon.
	discounted, average valueRange
	episodic            *valueRange
	warnings            []string
}

// values finds the uniform policy's value and an upper bound, under a discount, for the average,
// and for the task's own objective.
func (w Work) values(ctx context.Context) (v values, err error) {
	if err := w.needModel(); err != nil {
		return v, err
	}
	asked := cue.Problem{Objective: "discounted"}
	if w.cell.Problem.Discount < 1 {
		asked.Discount = w.cell.Problem.Discount
	}
	v.discounted.objective, _, _ = problem.Objective(asked, problem.Traits{Discount: w.Model.Discount()}) // Only a total can fail.
	ranges := []*valueRange{&v.discounted, &v.average}
	if w.Objective.Episodic() {
		v.episodic = &valueRange{objective: w.Objective}
		ranges = append(ranges, v.episodic)
	} else if w.Model.AlwaysEnds() && w.Objective.Discounted { // Under the average objective, loading has said so.
		v.warnings = append(v.warnings, "warning: "+problem.PointlessAverage)
	}

	var bounding sync.WaitGroup
	var boundErr error
	bounding.Go(func() {
		boundErr = bug.Catch(func() error { return findBounds(ctx, w.Model, ranges) })
	})
	viewed := w.Model.Unobserved()
	if w.Model.Forbids() { // To act at random among the allowed actions, it must know which those are.
		viewed = w.Model.FullyObserved()
	}
	v.discounted.uniform, err = uniformValue(ctx, viewed, v.discounted.objective)
	for _, r := range ranges[1:] {
		if r == &v.average && w.Model.AlwaysEnds() {
			r.uniform = new(0.0)
			continue
		}
		tooSlow := errors.New("its chain mixes too slowly, or is too large, to solve in 10 s")
		briefly, cancel := context.WithTimeoutCause(ctx, 10*time.Second, tooSlow)
		var unknown error
		if r.uniform, unknown = uniformValue(briefly, viewed, r.objective); unknown != nil {
			const text = "warning: the uniform policy's %s is not known: %v"
			v.warnings = append(v.warnings, fmt.Sprintf(text, problem.DescribeObjective(r.objective), unknown))
		}
		cancel()
	}
	bounding.Wait()
	return v, errors.Join(err, boundErr)
}

func uniformValue(ctx context.Context, m *models.POMDP, objective estimators.Objective) (*float64, error) {
	value, err := gamp.Value(ctx, m, legal.Confine(m, models.UniformPolicy(m.Agents())), objective)
	if err != nil {
		return nil, err
	}
	return &value, nil
}

func findBounds(ctx context.Context, m *models.POMDP, ranges []*valueRange) error {
	for _, r := range ranges {
		upper, err := bound.Upper(ctx, m, r.objective)
		if err != nil {
			return err
		}
		if !r.objective.Total || !math.IsInf(upper, 0) {
			r.upperBound = &upper
		}
	}
	return nil
}
