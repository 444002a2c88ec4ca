package problem

import (
	"context"
	"math"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/solve/internal/reshape"
	"github.com/istate/istate/models"
)

// A Scorer gives controllers their exact values, in the user's terms.
type Scorer struct {
	Model     *models.POMDP
	Objective estimators.Objective
	Parallel  estimators.Parallel

	// level is a constant that seems to have been added to every reward, and origin the value of
	// being paid it at every step.
	level, origin float64
}

// NewScorer returns a scorer.
func NewScorer(m *models.POMDP, objective estimators.Objective, parallel estimators.Parallel) Scorer {
	level := levelOf(m, objective)
	return Scorer{m, objective, parallel, level, objective.OfConstant(level)}
}

// Restore turns a value of the levelled model into the user's terms.
func (s Scorer) Restore(levelled float64) float64 { return levelled + s.origin }

// Height returns what a search's thresholds are shares of, given a value in the user's terms.
// That is its size, but for any part that comes of the level, which no policy can change.
func (s Scorer) Height(value float64) float64 {
	const resolution = 1e-7 // so that a threshold of 1e-6 is still more than rounding
	earned := max(math.Abs(value-s.origin), resolution*math.Abs(s.origin))
	return min(earned, math.Abs(value))
}

// SameValue is the share of their height within which two values count as one, so that the smaller
// controller wins.
const SameValue = 1e-6

// A Scored is a controller and its exact value.
type Scored struct {
	Policy *models.Policy
	Value  float64
	// Work is about what it took to find that, in nanoseconds.
	Work int
}

// Score returns a policy's value, as [gamp.Value] gives it, and its usage.
// Under the average objective the usage is discounted a little, so that the way in counts too.
func (s Scorer) Score(ctx context.Context, policy *models.Policy) (scored Scored, usage *models.Policy, err error) {
	estimate := func(objective estimators.Objective) (*gamp.Estimator, float64, error) {
		e, err := gamp.New(s.Model, policy, gamp.Options{Objective: objective, Fixed: true, Parallel: s.Parallel})
		if err != nil {
			return nil, 0, err
		}
		result, err := e.Estimate(ctx, policy.Parameters(), 0)
		scored.Work += WorkOf(e)
		return e, result.Value, err
	}
	e, value, err := estimate(s.Objective)
	if err == nil && !s.Objective.Discounted {
		e, _, err = estimate(estimators.Discounted(1 - firstFading))
	}
	if err != nil {
		return scored, nil, err
	}
	scored.Policy, scored.Value = policy, value
	return scored, policy.With(e.Usage()), nil
}

// WorkOf returns about what an estimator's last estimate took, in nanoseconds.
func WorkOf(e *gamp.Estimator) int {
	const building, perUnknown = 30, 25 // in products, and in nanoseconds
	work := e.Work()
	return (building + work.Forward + work.Backward) * perUnknown * (10 + len(e.History())/2)
}

// Simplify merges and drops I-states for as long as that costs nothing.
func (s Scorer) Simplify(ctx context.Context, policy *models.Policy) (Scored, error) {
	best, usage, err := s.Score(ctx, policy)
	if err != nil {
		return best, err
	}
	for {
		smaller := reshape.Merge(best.Policy, usage)
		if len(smaller.Parameters()) == len(best.Policy.Parameters()) {
			return best, nil
		}
		if !s.isLegal(smaller) && s.isLegal(best.Policy) {
			return best, nil // What is seldom used may be needed for that.
		}
		scored, used, err := s.Score(ctx, smaller)
		best.Work += scored.Work
		if err != nil || scored.Value < best.Value-float64(SameValue*s.Height(best.Value)) {
			return best, nil //nolint:nilerr // The larger one has been scored.
		}
		best.Policy, best.Value, usage = smaller, scored.Value, used
	}
}
