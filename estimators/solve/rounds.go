package solve

import (
	"context"
	"math"
	"slices"

	"github.com/istate/istate/estimators/solve/internal/incumbent"
	"github.com/istate/istate/estimators/solve/internal/limits"
)

// This file has the rounds of a search under limits.

// round searches at the best lottery's prices, and adds what it finds to the pool.
func (r *rationing) round(ctx, searching context.Context) error {
	before := r.pool.Best(r.pool.PartSize(), r.ceiling)
	priced, allowance, err := r.pool.Priced(before.Prices)
	if err != nil {
		return err
	}
	found, err := searchFreely(searching, priced, r.roundOptions(before), r.entries)
	if found.Stop == "" {
		return err
	}
	r.rounds++
	r.onRounds += found.work
	r.pool.Evaluations += r.chargeFor(found)
	r.isUnplanned = found.Unplanned
	if err != nil { // More effort may find something.
		r.fault, r.isSettled = err, found.Stop == Exhausted
		r.tryHarder()
		return nil
	}
	r.known.Tighten(found.Best.UpperBound + allowance)
	for _, result := range slices.Backward(found.Sizes) {
		if _, err := r.pool.Add(ctx, result.Policy); err != nil {
			return err
		}
	}
	_, err = r.pool.Mix(ctx)
	r.review(before, found.Outcome, allowance)
	return err
}

// chargeFor returns the evaluations that a round counts as. The planner makes none, so its work is
// charged at the rate at which a count allots it. Otherwise a count would not bound the rounds.
func (r *rationing) chargeFor(found findings) int {
	if r.options.Evaluations == 0 {
		return found.Best.Evaluations
	}
	planning := float64(found.work) / (countedPlanningShare * workPerEvaluation(r.problem.Size.Transitions))
	return min(max(1, found.Best.Evaluations, int(planning)), r.effort, r.left())
}

func (r *rationing) roundOptions(before limits.Lottery) Options {
	options := r.options
	options.Observe, options.checkpoints, options.Focused, options.Seed = nil, nil, true, r.random.Uint64()
	options.IStates = r.pool.PartSize()
	if slices.Max(before.Prices) == 0 { // No limit binds, so the answer may be one controller.
		options.IStates = max(options.IStates, r.options.IStates)
	}
	if options.Evaluations > 0 {
		options.Evaluations = min(r.effort, r.left())
		return options
	}
	settings := *r.settings
	settings.work, options.settings = r.effort, &settings
	return options
}

// review decides how to go on, from what a round found beside the lottery that gave its prices.
func (r *rationing) review(before limits.Lottery, found Outcome, allowance float64) {
	// The prices are worked at until the gap is a tenth of a certified one, as the planner's is.
	const surer = incumbent.Certain / 10
	// To start at the highest ceiling doubled the gap on a maintenance problem with two limits. It
	// made no difference on hallway.
	const raising = 4
	// gain is by how much the round's controller beats the lottery, at those prices.
	gain := found.Best.Value + allowance - before.Worth
	if r.rounds == 1 { // There was no lottery.
		gain = math.Inf(1)
	}
	negligible := float64(surer*r.problem.Height(before.Worth)) + float64(r.problem.Noise())
	isSolved, isStale := found.Certified || found.Stop == Exhausted, gain <= negligible
	if ownGap := found.Best.UpperBound - found.Best.Value; !isSolved && gain < ownGap {
		r.tryHarder() // The search errs more than the prices do.
	}
	isWithin, gap := r.pool.Best(r.pool.PartSize(), r.ceiling).IsWithin, r.known.Gap(r.known.Answer())
	switch {
	case !isWithin && r.ceiling < limits.HighestCeiling:
		r.ceiling *= raising
	case isSolved && isStale, r.isImpossible(), gap < surer:
		r.isSettled = true
	case isStale:
		r.isSettled = gap < incumbent.Certain
	}
}

// tryHarder gives later rounds half as much again. So the last has a third of all the time. Without
// it, hallway gets 0.655 under a bound of 0.800, and not 0.664 under 0.772.
func (r *rationing) tryHarder() { r.effort = min(r.effort+(r.effort+1)/2, math.MaxInt/2) }

// isImpossible reports whether the bound is below what any policy at all would earn.
func (r *rationing) isImpossible() bool {
	rewards := r.problem.Model.RewardRange()
	least := r.problem.Objective.OfConstant(min(rewards.Low, rewards.Worst))
	return r.known.Answer().Policy == nil && r.known.BoundAbove(math.Inf(-1)) < least-r.problem.Height(least)
}
