package optimize

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/istate/istate/estimators"
)

// ConjugateGradientKind describes [ConjugateGradient] to specs.
var ConjugateGradientKind = Kind{
	Name: "cg", Summary: "The paper's conjugate gradient, with a line search that bears noise.", Method: ConjugateGradient{},
	Schema: `
		// The length of the first trial step.
		first_step: *1 | number & >0
		// Whether every line search starts from first_step, and not from the length that the last one found.
		same_step: *false | bool
		// A trial step is taken as it is if the slope there is within this fraction of the slope at its start.
		slope_tolerance: *0 | number & >=0 & <1` + maxStepSchema,
}

const maxStepSchema = `
		// The length of the longest step.
		max_step: *4 | number & >0`

// ConjugateGradient is Polak-Ribière ascent with the line search of Baxter,
// Bartlett and Weaver (2001), which uses only the sign of the slope and so
// bears noise. A search reuses one random stream throughout.
type ConjugateGradient struct {
	// FirstStep is the length of the first trial step, by default 1. Later
	// searches start from the length that the last one found.
	FirstStep float64 `json:"first_step"`
	// MaxStep caps a step's length, by default at 4. Without a cap, the first
	// few steps saturate the softmax and the gradient vanishes.
	MaxStep float64 `json:"max_step"`
	// SlopeTolerance ends a search at a trial step whose slope, up or down, is less than this fraction of the
	// slope at the start. It is in [0, 1), and by default 0. Where the gradient is lost in noise, the slope's sign
	// is too: without a tolerance the steps then dwindle, and with one they keep their length and explore.
	SlopeTolerance float64 `json:"slope_tolerance"`
	// SameStep starts every search from FirstStep. With a tolerance, one long or short step would otherwise set the length of all that follow.
	SameStep bool `json:"same_step"`
}

// maxHalvings ends a search that finds no uphill step, as noise can cause.
const maxHalvings = 8

type conjugateMemory struct {
	Gradient, Direction []float64
	// TrialStep is the length that the next line search starts from.
	TrialStep float64
}

// Step implements [Method].
func (cg ConjugateGradient) Step(ctx context.Context, c *Climb) (*estimators.Estimate, error) {
	r, gradient, maxStep := c.run, c.Here().Gradient, cmp.Or(cg.MaxStep, 4)
	direction, trial := slices.Clone(gradient), cmp.Or(cg.FirstStep, 1)
	if last, found := Recall[conjugateMemory](c); found {
		if !cg.SameStep {
			trial = last.TrialStep
		}
		if size := r.Dot(last.Gradient, last.Gradient); size > 0 {
			polakRibiere := (r.Dot(gradient, gradient) - r.Dot(gradient, last.Gradient)) / size
			r.AddScaled(direction, direction, polakRibiere, last.Direction)
		}
		if downhill := r.Dot(direction, gradient) <= 0; downhill {
			copy(direction, gradient)
		}
	}
	length := r.norm(direction)
	if length == 0 {
		return nil, nil
	}
	distance, arrived, err := cg.searchLine(ctx, c, direction, min(trial, maxStep)/length, maxStep/length)
	if err != nil {
		return nil, err
	}
	c.move(direction, distance)
	// One unlucky search must not leave the next with a long climb back.
	Remember(c, conjugateMemory{Gradient: gradient, Direction: direction, TrialStep: max(distance*length, trial/4)})
	return arrived, nil
}

// searchLine doubles or halves the distance until the slope changes sign, and then
// interpolates. If it ends where it estimated, it returns that estimate too.
func (cg ConjugateGradient) searchLine(ctx context.Context, c *Climb, direction []float64, distance, limit float64) (float64, *estimators.Estimate, error) {
	// The top lies between low, where the slope is upward, and high, where it is not.
	var low, high, highSlope float64
	lowSlope := c.run.Dot(direction, c.Here().Gradient)
	flat := cg.SlopeTolerance * lowSlope
	var atLow *estimators.Estimate
	for halvings := 0; c.Spare() > 0 && halvings <= maxHalvings; {
		e, err := c.tryAlong(ctx, direction, distance)
		if err != nil {
			return 0, nil, err
		}
		slope := c.run.Dot(direction, e.Gradient)
		if math.Abs(slope) < flat {
			return distance, &e, nil
		}
		if slope > 0 {
			low, lowSlope = distance, slope
			atLow = &e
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
