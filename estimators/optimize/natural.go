package optimize

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

// NaturalKind describes [Natural] to specs.
var NaturalKind = Kind{Name: "natural", Summary: "The natural gradient.", Method: Natural{}, NeedsExact: true, NoPenalty: true}

// Natural is natural-gradient ascent (Kakade, 2002). For a table of softmaxes
// it moves each logit by that choice's advantage, however rarely the row is
// used, so it crosses the plateaus on which the plain gradient vanishes.
// It needs an estimator with a Usage method, as GAMP has.
type Natural struct {
	// Policy gives the shape of the parameters. It defaults to that of the run's settings.
	Policy *models.Policy `json:"-"`
}

const (
	// No logit moves further than this in a step.
	naturalCap = 3
	// No logit falls further than this below its row's largest, so that any choice can come back in a few steps.
	naturalFloor = 16
)

type naturalMemory struct{ Rate float64 }

// Step implements [Method].
func (n Natural) Step(ctx context.Context, c *Climb) (*estimators.Estimate, error) {
	n.Policy = cmp.Or(n.Policy, c.Policy())
	if n.Policy == nil || c.run.Usage == nil {
		return nil, errors.New("the natural gradient needs a policy for its shape, and the gamp estimator")
	}
	here := c.Here()
	advantage, typical := advantages(here.Gradient, c.run.Usage)
	m, found := Recall[naturalMemory](c)
	if !found {
		m.Rate = 0.5 / cmp.Or(typical, 1)
	}
	for halvings := 0; c.Spare() > 0 && halvings <= maxHalvings; halvings++ {
		trial := n.move(c.Parameters(), advantage, m.Rate, floorFor(here.Scale))
		e, err := c.Try(ctx, trial)
		if err != nil {
			return nil, err
		}
		if e.Value > here.Value {
			c.run.Parameters = trial
			Remember(c, naturalMemory{Rate: m.Rate * 1.6})
			return &e, nil
		}
		m.Rate /= 4
	}
	c.forget()
	return nil, nil
}

// advantages returns each choice's slope over its usage, and their root mean square, weighted by usage.
func advantages(gradient, usage []float64) (advantage []float64, typical float64) {
	advantage = make([]float64, len(usage))
	total, squares := 0.0, 0.0
	for i, used := range usage {
		if used > 0 {
			advantage[i] = gradient[i] / used
			total += used
			squares += float64(gradient[i] * advantage[i])
		}
	}
	if squares > 0 {
		typical = math.Sqrt(squares / total)
	}
	return advantage, typical
}

// floorFor lowers the floor where a choice may draw an outsize penalty, or that choice's least chance would cost more than all else pays.
func floorFor(scale estimators.Scale) float64 {
	_, bits := math.Frexp(scale.Contrast)
	return naturalFloor + float64(math.Ln2*float64(bits))
}

func (n Natural) move(from, advantage []float64, rate, floor float64) []float64 {
	to, at := slices.Clone(from), 0
	for shape := range n.Policy.Rows() {
		row, gains := to[at:][:len(shape)], advantage[at:][:len(shape)]
		at += len(shape)
		// The whole row slows down together, which keeps the order of its best choices.
		rowRate := min(rate, naturalCap/max(slices.Max(gains), math.SmallestNonzeroFloat64))
		for i, gain := range gains {
			row[i] += max(-naturalCap, float64(rowRate*gain))
		}
		largest := slices.Max(row)
		for i := range row {
			row[i] = max(row[i]-largest, -floor)
		}
	}
	return to
}
