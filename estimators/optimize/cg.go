package optimize

import (
	"cmp"
	"context"
	"slices"

	"github.com/istate/istate/estimators"
)

// ConjugateGradient is Polak-Ribière ascent with the line search of Baxter,
// Bartlett and Weaver (2001), which uses only the sign of the slope and so
// bears noise. A search reuses one random stream throughout.
type ConjugateGradient struct {
	// FirstStep is the length of the first trial step, by default 1. Later
	// searches start from the length that the last one found.
	FirstStep float64
	// MaxStep caps a step's length, by default at 4. Without a cap, the first
	// few steps saturate the softmax and the gradient vanishes.
	MaxStep float64
}

// maxHalvings ends a search that finds no uphill step, as noise can cause.
const maxHalvings = 8

func (cg ConjugateGradient) step(ctx context.Context, r *run, here estimators.Estimate) (*estimators.Estimate, error) {
	maxStep := cmp.Or(cg.MaxStep, 4)
	direction, trial := slices.Clone(here.Gradient), cmp.Or(cg.FirstStep, 1)
	if r.Vectors != nil {
		lastGradient, lastDirection := r.Vectors[0], r.Vectors[1]
		trial = r.Scalars[0]
		if size := r.Dot(lastGradient, lastGradient); size > 0 {
			r.AddScaled(direction, direction, (r.Dot(here.Gradient, here.Gradient)-r.Dot(here.Gradient, lastGradient))/size, lastDirection)
		}
		if r.Dot(direction, here.Gradient) <= 0 {
			copy(direction, here.Gradient)
		}
	}
	length := r.norm(direction)
	if length == 0 {
		return nil, nil
	}
	distance, known, err := r.search(ctx, direction, r.Dot(direction, here.Gradient), min(trial, maxStep)/length, maxStep/length)
	if err != nil {
		return nil, err
	}
	r.AddScaled(r.Parameters, r.Parameters, distance, direction)
	// One unlucky search must not leave the next with a long climb back.
	r.Vectors, r.Scalars = [][]float64{here.Gradient, direction}, []float64{max(distance*length, trial/4)}
	return known, nil
}

// search doubles or halves the distance until the slope changes sign, and then
// interpolates. If it ends where it estimated, it returns that estimate too.
func (r *run) search(ctx context.Context, direction []float64, slope, distance, limit float64) (float64, *estimators.Estimate, error) {
	var low, high, highSlope float64
	lowSlope := slope
	var atLow *estimators.Estimate
	// One evaluation is kept for the point that the search ends on.
	for halvings := 0; r.left() > 1 && halvings <= maxHalvings; {
		e, err := r.along(ctx, direction, distance)
		if err != nil {
			return 0, nil, err
		}
		if slope := r.Dot(direction, e.Gradient); slope > 0 {
			low, lowSlope, atLow = distance, slope, &e
			distance = min(2*distance, limit)
		} else {
			high, highSlope = distance, slope
			distance /= 2
			halvings++
		}
		if low == limit || low > 0 && high > 0 {
			break
		}
	}
	if high == 0 {
		return low, atLow, nil
	}
	return low + (high-low)*lowSlope/(lowSlope-highSlope), nil, nil
}
