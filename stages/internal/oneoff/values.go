package oneoff

import (
	"context"
	"errors"
	"time"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/bound"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/problem"
)

// Values is what policies can be worth in a model: the least that any method should reach, and the most that one can.
type Values struct {
	// Discount is the model's, or stands in for it if it has none. Uniform and UpperBound are returns under it.
	Discount, Uniform, UpperBound float64
	// UniformAverage is nil if it could not be found in time.
	UniformAverage    *float64
	AverageUpperBound float64
	Warnings          []string
}

// Values finds the uniform policy's value and an upper bound, under both objectives.
func (t Task) Values(ctx context.Context) (Values, error) {
	m, average := t.Model, estimators.Objective{}
	discounted, _ := problem.Objective(cue.Problem{Objective: "discounted", Discount: t.Cell.Problem.Discount}, m.Discount(), false)
	v := Values{Discount: discounted.Discount}
	if m.AlwaysEnds() && t.Objective.Discounted { // Under the average objective, loading has said so.
		v.Warnings = append(v.Warnings, "warning: "+problem.PointlessAverage)
	}
	blind := m.Unobserved()
	uniform := models.UniformPolicy(blind.Agents())
	var failures [3]error
	v.Uniform, failures[0] = gamp.Value(ctx, blind, uniform, discounted)
	v.UpperBound, failures[1] = bound.Upper(ctx, m, discounted)
	v.AverageUpperBound, failures[2] = bound.Upper(ctx, m, average)

	briefly, cancel := context.WithTimeoutCause(ctx, 10*time.Second, errors.New("its chain mixes too slowly, or is too large, to solve in 10 s"))
	defer cancel()
	if value, err := gamp.Value(briefly, blind, uniform, average); err == nil {
		v.UniformAverage = &value
	} else {
		v.Warnings = append(v.Warnings, "warning: the uniform policy's average reward is not known: "+err.Error())
	}
	return v, errors.Join(failures[:]...)
}
