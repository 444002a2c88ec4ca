package oneoff

import (
	"context"
	"errors"
	"math"
	"sync"
	"time"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/bound"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/internal/bug"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/problem"
)

// A Range is what policies can be worth under one objective: the least that any method should reach, and the most that one can.
type Range struct {
	Objective estimators.Objective
	// Uniform is the value of acting at random. Either is nil if it is not known.
	Uniform, UpperBound *float64
}

// Values is a model's ranges.
type Values struct {
	// Discounted is under the model's discount, or one that stands in for it. Episodic is nil unless the task has a total or a horizon.
	Discounted, Average Range
	Episodic            *Range
	Warnings            []string
}

// Values finds the uniform policy's value and an upper bound, under a discount, for the average, and for the task's own objective.
func (t Task) Values(ctx context.Context) (v Values, err error) {
	if err := t.needModel(); err != nil {
		return v, err
	}
	asked := cue.Problem{Objective: "discounted"}
	if t.Cell.Problem.Discount < 1 {
		asked.Discount = t.Cell.Problem.Discount
	}
	v.Discounted.Objective, _, _ = problem.Objective(asked, problem.Traits{Discount: t.Model.Discount()}) // Only a total can fail.
	ranges := []*Range{&v.Discounted, &v.Average}
	if t.Objective.Episodic() {
		v.Episodic = &Range{Objective: t.Objective}
		ranges = append(ranges, v.Episodic)
	} else if t.Model.AlwaysEnds() && t.Objective.Discounted { // Under the average objective, loading has said so.
		v.Warnings = append(v.Warnings, "warning: "+problem.PointlessAverage)
	}

	var bounding sync.WaitGroup
	var boundErr error
	bounding.Go(func() {
		boundErr = bug.Catch(func() error { return findBounds(ctx, t.Model, ranges) })
	})
	blind := t.Model.Unobserved()
	v.Discounted.Uniform, err = uniformValue(ctx, blind, v.Discounted.Objective)
	for _, r := range ranges[1:] {
		if r == &v.Average && t.Model.AlwaysEnds() {
			r.Uniform = new(0.0)
			continue
		}
		briefly, cancel := context.WithTimeoutCause(ctx, 10*time.Second, errors.New("its chain mixes too slowly, or is too large, to solve in 10 s"))
		var unknown error
		if r.Uniform, unknown = uniformValue(briefly, blind, r.Objective); unknown != nil {
			v.Warnings = append(v.Warnings, "warning: the uniform policy's "+problem.DescribeObjective(r.Objective)+" is not known: "+unknown.Error())
		}
		cancel()
	}
	bounding.Wait()
	return v, errors.Join(err, boundErr)
}

func uniformValue(ctx context.Context, m *models.POMDP, objective estimators.Objective) (*float64, error) {
	value, err := gamp.Value(ctx, m, models.UniformPolicy(m.Agents()), objective)
	if err != nil {
		return nil, err
	}
	return &value, nil
}

func findBounds(ctx context.Context, m *models.POMDP, ranges []*Range) error {
	for _, r := range ranges {
		upper, err := bound.Upper(ctx, m, r.Objective)
		if err != nil {
			return err
		}
		if !r.Objective.Total || !math.IsInf(upper, 0) {
			r.UpperBound = &upper
		}
	}
	return nil
}
