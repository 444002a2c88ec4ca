// Package solve finds a good small controller for a model, with nothing to tune, and a value that no policy can pass.
//
// The file loop.go shares the work among a search's methods, and says why it stopped. The rest is in packages under internal:
//
//   - problem turns the user's problem into those that are searched, and scores controllers on the user's own.
//   - incumbent holds the best controller of each size and the bound, and judges the gap.
//   - method is the interface of a way to find controllers or bounds. The file methods.go lists them.
package solve

import (
	"context"
	"fmt"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/estimators/solve/internal/incumbent"
	"github.com/istate/istate/models"
)

const (
	usualIStates = 256
	usualBytes   = 1.5e9
)

// Options configures a search. It ends when its context does, when its evaluations are spent, or when its
// best controller is within 0.01% of the upper bound.
type Options struct {
	Objective estimators.Objective
	// IStates is the most I-states that an agent may have, by default 256.
	IStates int
	// DenseIStates is a lower limit for the dense controllers that are climbed, which cost the most. It defaults to [DenseLimit].
	DenseIStates int
	// Evaluations, if positive, is the most gradients to compute. The other methods' work is then in proportion, and the
	// result repeats exactly. The search is then the same for every IStates up to 256, so a higher limit is never worse.
	Evaluations int
	// Focused gives that up: under a count too, the search then aims at IStates, and on average does better there.
	Focused bool
	// PlanningBytes is about the most memory that planning over beliefs may take, by default 1.5 GB.
	PlanningBytes float64
	// Searches is the number of searches, which share the evaluations. It defaults to 1. Only the first plans.
	Searches int
	Seed     uint64
	// Parallel runs the searches. Without a count of evaluations it must run them all at once.
	Parallel estimators.Parallel
	// Observe, if not nil, is told of each better controller, one call at a time.
	Observe func(Result)

	// checkpoints may be set for a single search with a count of evaluations.
	checkpoints optimize.Checkpoints
	// settings is nil for the defaults. A pointer lets benchmarks try others.
	settings *settings
}

// A Result is a controller and its exact value.
type Result struct {
	Policy *models.Policy
	Value  float64
	// Evaluations is how many gradients had been computed.
	Evaluations int
	// UpperBound is a value that no policy can pass, whatever its size. It is +Inf if none is known. Only a search sets it.
	UpperBound float64
}

// IsCertified reports whether the value is within 0.01% of the upper bound.
func (r Result) IsCertified() bool { return incumbent.IsCertified(r.Value, r.UpperBound) }

// A Stop is why a search ended.
type Stop string

const (
	// Closed means that the best controller was certified.
	Closed Stop = "certified"
	// OutOfTime means that the context's deadline came.
	OutOfTime Stop = "time"
	// Spent means that the evaluations were.
	Spent Stop = "evaluations"
	// Interrupted means that the context was cancelled.
	Interrupted Stop = "interrupted"
	// Exhausted means that no method had anything left to try.
	Exhausted Stop = "exhausted"
)

// An UnboundedError reports a model whose total has no maximum.
type UnboundedError struct {
	// Gain is the average reward of a policy that need never end.
	Gain float64
}

func (e *UnboundedError) Error() string {
	return fmt.Sprintf("the total has no maximum: a policy that never ends earns %.6g a step, for ever; use a discount, a horizon or the average", e.Gain)
}

// An Outcome is all that a search found.
type Outcome struct {
	Best Result
	// Sizes lists controllers from the smallest to Best, each better than all that are smaller.
	Sizes []Result
	// Deterministic is set if Best never chooses at random.
	Deterministic bool
	// Certified is set if Best is within 0.01% of its upper bound.
	Certified bool
	// Unplanned is set if the model was too large to plan over beliefs. The controllers then all come from climbs, and the bound is loose.
	Unplanned bool
	// Limited is set if the limit on I-states is what keeps the gap open: a larger controller would close at least half of it.
	Limited bool
	Stop    Stop
}

// Solve returns the best controller that [Search] finds.
func Solve(ctx context.Context, model *models.POMDP, options Options) (Result, error) {
	outcome, err := Search(ctx, model, options)
	return outcome.Best, err
}

// Search looks for controllers. Of two that have the same value, it gives the smaller.
// The end of the context is not an error, unless nothing had been found by then.
func Search(ctx context.Context, model *models.POMDP, options Options) (Outcome, error) {
	return search(ctx, model, options, methods)
}
