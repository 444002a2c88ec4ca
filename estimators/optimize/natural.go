package optimize

import (
	"context"
	"math"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

// Natural is natural-gradient ascent (Kakade, 2002). For a table of softmaxes
// it moves each logit by that choice's advantage, however rarely the row is
// used, so it crosses the plateaus on which the plain gradient vanishes.
// It needs an estimator with a Usage method, as GAMP has.
type Natural struct {
	// Policy gives the shape of the parameters.
	Policy *models.Policy
}

const (
	// No logit moves further than this in a step.
	naturalCap = 3
	// No logit falls further than this below its row's largest, so that any choice can come back in a few steps.
	naturalFloor = 16
)

func (n Natural) step(ctx context.Context, r *run, here estimators.Estimate) (*estimators.Estimate, error) {
	advantage, total, squares := make([]float64, len(r.Usage)), 0.0, 0.0
	for i, used := range r.Usage {
		if used > 0 {
			advantage[i] = here.Gradient[i] / used
			total, squares = total+used, squares+float64(here.Gradient[i]*advantage[i])
		}
	}
	if r.Scalars == nil {
		r.Scalars = []float64{0.5}
		if squares > 0 {
			r.Scalars[0] /= math.Sqrt(squares / total)
		}
	}
	for halvings := 0; r.left() > 1 && halvings <= maxHalvings; halvings++ {
		trial := n.move(r.Parameters, advantage, r.Scalars[0], floorFor(here.Scale))
		e, err := r.estimate(ctx, trial, 0)
		if err != nil {
			return nil, err
		}
		if e.Value > here.Value {
			r.Parameters, r.Scalars[0] = trial, r.Scalars[0]*1.6
			return &e, nil
		}
		r.Scalars[0] /= 4
	}
	r.Scalars = nil
	return nil, nil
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
