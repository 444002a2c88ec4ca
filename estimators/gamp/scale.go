package gamp

import (
	"context"
	"math"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/rewards"
	"github.com/istate/istate/models"
)

// A rewardScale is how the chain measures rewards: as (r - level) / unit. Tolerances
// are relative, so a level that dwarfs the differences would leave none of them.
type rewardScale struct {
	level, unit float64
	// ordinary is the size of an ordinary reward, so measured, and contrast that of
	// the worst penalty over it. Contrast is 0 unless the model has outsize penalties.
	ordinary, contrast float64
}

func scaleOf(m *models.POMDP, objective estimators.Objective) rewardScale {
	const headroom = 0x1p-900 // so that the worst penalty's value stays finite
	r := m.RewardRange()
	level := r.Level()
	if objective.Total { // A level is then paid for as long as the policy lasts, and so is no constant.
		level = 0
	}
	size := max(r.High-level, level-r.Low)
	if size == 0 { // The ordinary rewards are all the same.
		size = r.Size()
	}
	s := rewardScale{level: level, unit: rewards.Unit(max(size, -r.Worst*headroom))}
	s.ordinary = size / s.unit
	if r.Worst != 0 {
		s.contrast = min(-r.Worst/size, math.MaxFloat64)
	}
	return s
}

// restore turns the chain's value and gradient into the model's.
func (e *Estimator) restore(value float64, gradient []float64) estimators.Estimate {
	scale := estimators.Scale{Unit: e.scale.unit, Origin: e.options.Objective.OfConstant(e.scale.level), Contrast: e.scale.contrast}
	if e.scale.contrast > 0 {
		// The chain's unit may have been raised to make room for the worst penalty.
		scale.Unit = rewards.Unit(e.scale.ordinary * e.scale.unit)
		scale.Unit = rewards.PowerOfTwo(scale.Unit * rewards.PowerOfTwo(max(1, e.rewardMet()/e.scale.ordinary)))
	}
	return estimators.Estimate{Value: float64(value*e.scale.unit) + scale.Origin, Gradient: e.inModelUnits(gradient), Scale: scale}
}

func (e *Estimator) inModelUnits(gradient []float64) []float64 {
	for i := range gradient {
		gradient[i] *= e.scale.unit
	}
	return gradient
}

func (e *Estimator) canMeetOutsize() bool {
	return e.scale.contrast > 0 && slices.ContainsFunc(e.chain.Classes().Reachable, func(state int32) bool {
		return e.chain.Reward[state] < -2*e.scale.ordinary
	})
}

// rewardMet returns the mean magnitude of the last estimate's rewards.
func (e *Estimator) rewardMet() float64 {
	total, mass := 0.0, 0.0
	for state, share := range e.occupancy {
		total += float64(share * math.Abs(e.chain.Reward[state]))
		mass += share
	}
	return total / max(mass, math.SmallestNonzeroFloat64) // There is none if every start has ended.
}

// Screen implements estimators.Screener, from the model. If it finds forbidden choices it estimates nothing.
func (e *Estimator) Screen(ctx context.Context, parameters []float64, stream uint64) ([]int, estimators.Estimate, error) {
	if forbidden := e.forbidden(); len(forbidden) > 0 {
		return forbidden, estimators.Estimate{}, nil
	}
	estimate, err := e.Estimate(ctx, parameters, stream)
	return nil, estimate, err
}

// maxRefinements lets a solve gain back 300 decimal orders, at a tolerance of 1e-6.
const maxRefinements = 50

// refine makes each entry of a solution accurate beside its own terms, or beside floor
// (Oettli and Prager's test). A solve's tolerance is relative to the largest entry, so where
// one state has an outsize penalty, its error alone would drown the values of all the others.
func (s *system) refine(ctx context.Context, right, x []float64, floor float64) error {
	tolerance := s.e.options.Tolerance
	residual, terms, correction := s.e.vector(), s.e.vector(), s.e.vector()
	worst := 0.0
	for range maxRefinements {
		s.termSizes(terms, x)
		s.Apply(residual, x)
		worst = 0
		for _, state := range s.states {
			residual[state] = right[state] - residual[state]
			if relative := math.Abs(residual[state]) / (terms[state] + math.Abs(right[state]) + floor); relative > tolerance {
				worst = max(worst, relative)
			} else {
				residual[state] = 0
			}
		}
		if worst == 0 {
			return nil
		}
		clear(correction)
		if err := s.solveOnce(ctx, residual, correction); err != nil {
			return err
		}
		s.e.kernels.AddScaled(x, x, 1, correction)
	}
	return &estimators.UnconvergedError{Residual: worst, Tolerance: tolerance, Products: s.products}
}

// termSizes sets to = |A|·|x|.
func (s *system) termSizes(to, x []float64) {
	sizes := s.e.vector()
	for state, v := range x {
		sizes[state] = math.Abs(v)
	}
	s.multiply(to, sizes)
	s.e.kernels.AddScaled(to, sizes, s.discount, to)
	s.addMeans(to, 1, sizes)
}

// checkRounding refuses an average reward that is lost in the rounding of the relative values.
// These share one offset, so refining cannot keep an outsize one apart from the rest.
func (e *Estimator) checkRounding(gain float64) error {
	const rounding, tolerance = 0x1p-52, 1e-6
	lost := rounding * rewards.Largest(e.values) / (math.Abs(gain) + e.scale.ordinary)
	if e.scale.contrast > 0 && lost > tolerance {
		return &estimators.UnconvergedError{Residual: lost, Tolerance: tolerance, Products: e.backward.products}
	}
	return nil
}
