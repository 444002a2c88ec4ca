package solve

import (
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/solve/internal/replies"
)

const usualDenseIStates = 64

// countedDenseIStates returns the size that climbs grow to under a count, where the limit on I-states has no say.
// Beyond 16 they would take most of the time, for sizes at which the planner does as well. But a large team has no planner.
func countedDenseIStates(size estimators.Size) int {
	if replies.IsTooLarge(size) {
		return usualDenseIStates
	}
	const largest = 16
	return largest
}

// workPerEvaluation is about what a gradient costs on a model of so many transitions, in nanoseconds.
func workPerEvaluation(transitions int) float64 {
	const perTransition, least, most = 500, 100_000, 50_000_000
	return min(max(perTransition*float64(transitions), least), most)
}

// DenseLimit returns the most I-states of the dense controllers that a search climbs by default. The size's own is the limit on all controllers.
// A dense one costs the square of its I-states, and the planner makes better use of the time than a slow climb would.
func DenseLimit(size estimators.Size, objective estimators.Objective) (istates int) {
	mostSeconds, mostBytes := 0.1, 100e6 // for one gradient
	if replies.IsTooLarge(size) {        // It has only the climbs.
		mostSeconds, mostBytes = 10*mostSeconds, 10*mostBytes
	}
	for istates = min(size.IStates, usualDenseIStates); istates > 1; istates /= 2 {
		if cost := gamp.Cost(size.With(istates, istates), objective); cost.Seconds <= mostSeconds && cost.Bytes <= mostBytes {
			break
		}
	}
	return istates
}

// planningCost returns roughly the planner's part of an evaluation, and the memory that it comes to.
func planningCost(size estimators.Size) estimators.Cost {
	const leastBytes, bytesPerTransition = 50e6, 2000
	const withCheckpoint = 1.7 // One takes about a third as much as the planner, and is copied once on its way to the cache.
	return estimators.Cost{
		Seconds: countedPlanningShare * workPerEvaluation(size.Transitions) * 1e-9,
		Bytes:   withCheckpoint * min(usualBytes, leastBytes+bytesPerTransition*float64(size.Transitions)),
	}
}

// Cost implements estimators.Coster.
func (searcher) Cost(size estimators.Size, setup estimators.Setup) estimators.Cost {
	dense := DenseLimit(size, setup.Objective)
	climbing, planning := gamp.Cost(size.With(dense, dense), setup.Objective), planningCost(size)
	return estimators.Cost{Seconds: climbing.Seconds + planning.Seconds, Bytes: climbing.Bytes + planning.Bytes}
}

// Cost implements estimators.Coster.
func (pointBased) Cost(size estimators.Size, _ estimators.Setup) estimators.Cost {
	return planningCost(size)
}
