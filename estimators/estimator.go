// Package estimators defines what all gradient estimators share. The
// estimators are in the packages below it: gamp, which needs a model; istate
// and exp, which need only a simulator; and belief. Package optimize climbs them.
package estimators

import (
	"context"
	"embed"
	"fmt"
	"math"
)

// Sources is the code of this package and those below it, from which cache
// keys take their fingerprints.
//
//go:embed *
var Sources embed.FS

// An Estimator gives the value and gradient of policies of one shape.
// It is not safe for concurrent use.
type Estimator interface {
	// Estimate works at the given parameters, laid out as in
	// models.Policy.Parameters. Calls with the same stream use the same random numbers.
	Estimate(ctx context.Context, parameters []float64, stream uint64) (Estimate, error)
}

// A Warm estimator starts each estimate from its last, so its last bits depend
// on its history. A run that resumes must restore that history.
type Warm interface {
	Estimator
	// History returns a copy of what the next estimate would start from.
	History() []float64
	// SetHistory restores what History returned.
	SetHistory(history []float64)
}

// A Screener can tell which choices are forbidden: those that always draw a penalty
// so large that no other reward could make up for it.
type Screener interface {
	Estimator
	// Screen is Estimate, and also gives the places of those choices' logits. A model-free
	// estimator finds them in that estimate's own steps. One that needs no
	// estimate to find them returns an empty one, if there are any.
	Screen(ctx context.Context, parameters []float64, stream uint64) (forbidden []int, e Estimate, err error)
}

// A Scale says how large the rewards behind an estimate are, so that an optimiser can
// work alike on any. The zero value says nothing, and they are then taken to be near 1.
type Scale struct {
	// Unit is a power of two near the size of the rewards that the policy meets, or 1 if that is
	// moderate.
	Unit float64
	// Origin is the part of the value that comes from a large level that all the rewards share.
	Origin float64
	// Contrast, if the model has outsize penalties, is how many times larger the worst is than the
	// other rewards.
	Contrast float64
}

// An Estimate is an estimator's answer.
type Estimate struct {
	// Value is η, the average reward, or else the return that the objective asks for.
	Value float64
	// StandardError is that of Value. It is 0 for an exact value, and NaN for a single simulated
	// chain.
	StandardError float64
	// Gradient is the caller's to keep. It is nil when only a value was asked for.
	Gradient []float64
	// Steps is the number of simulation steps taken.
	Steps int64
	Scale Scale
	// Amounts is set only where a policy is scored, and not where it is climbed.
	Amounts *Amounts
}

// Parallel runs task(0) to task(n-1), perhaps at the same time, and waits for
// them all. No result depends on how it does so.
type Parallel func(n int, task func(i int))

// Run calls p. If p is nil it runs the tasks in turn.
func (p Parallel) Run(n int, task func(i int)) {
	if p != nil && n > 1 {
		p(n, task)
		return
	}
	for i := range n {
		task(i)
	}
}

// Sampling configures the estimators that simulate.
type Sampling struct {
	Objective Objective
	// Steps is T, the number of steps in one estimate, over all chains. It is
	// rounded up to whole chains and, for any objective but the average, to whole episodes.
	Steps int64
	// Beta is β, by which an action's credit for a reward shrinks at each step, in [0, 1). For any
	// objective but the average it acts on top of γ, and may be 1, which adds no bias.
	Beta float64
	// Chains is the number of independent trajectories that share the steps.
	// If 0, it is chosen from Steps alone.
	Chains int
	// Baseline subtracts the mean reward, which lowers the variance.
	Baseline bool
	Parallel Parallel
}

// A NotFiniteError reports a NaN or an infinity.
type NotFiniteError struct {
	// What is "parameter", "gradient" or "value".
	What  string
	Index int
	Value float64
}

func (e *NotFiniteError) Error() string {
	return fmt.Sprintf("%s[%d] is %v", e.What, e.Index, e.Value)
}

// CheckFinite returns a [*NotFiniteError] for the first value that is not finite.
func CheckFinite(what string, values []float64) error {
	for i, v := range values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return &NotFiniteError{what, i, v}
		}
	}
	return nil
}

// An UnconvergedError reports a linear solve that missed its tolerance.
type UnconvergedError struct {
	// Residual is what was left, on the same scale as Tolerance.
	Residual, Tolerance float64
	Products            int
}

func (e *UnconvergedError) Error() string {
	return fmt.Sprintf("the linear solve did not converge: residual %.3g after %d products, tolerance %.3g", e.Residual, e.Products, e.Tolerance)
}
