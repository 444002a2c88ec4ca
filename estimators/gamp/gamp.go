// Package gamp implements GAMP, the model-based gradient of Aberdeen and Baxter
// (2002): ∇η = π'(∇r + ∇P·x), where π is the stationary distribution and x the
// relative values. Under a discount, π is the discounted occupancy and x the value function.
//
// For a total, those are taken over the states before the end. For a horizon, they differ from step
// to step.
//
// The chain need not meet the paper's Assumption 1. It may be periodic and may
// have several closed classes; η is then the average reward from the start distribution.
package gamp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/chain"
	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/estimators/internal/rewards"
	"github.com/istate/istate/models"
)

// A Solver is a way to find π and x.
type Solver string

const (
	// Krylov is GMRES, started from the last solution. Where it stalls, the states are eliminated
	// one by one, if that fits in memory.
	Krylov Solver = "krylov"
	// Exact is dense LU factorisation, for chains of up to 6,000 states.
	Exact Solver = "exact"
	// Iteration is the paper's: the power method for π and Richardson iteration for x.
	Iteration Solver = "iteration"
)

// Options configures GAMP. The zero value is ready to use.
type Options struct {
	Objective estimators.Objective
	// Solver defaults to [Krylov]. A horizon needs none.
	Solver Solver
	// Tolerance is Krylov's relative residual, by default 1e-13, or Iteration's ε, by default 1e-4.
	Tolerance float64
	// Terms is N, the number of Richardson iterations. If 0, they go on until x changes by less
	// than ε.
	Terms int
	// Fixed promises that no parameters will allow a choice that the given policy does not. If that
	// rules out most choices, as a deterministic controller does, the cost then follows the states
	// that it can reach.
	Fixed    bool
	Parallel estimators.Parallel
}

// Work counts what the last estimate took.
type Work struct {
	// Forward is the number of products spent on π, and Backward those spent on x.
	Forward, Backward int
}

// An Estimator computes exact values and gradients. It implements estimators.Warm and
// estimators.Screener.
type Estimator struct {
	model      *models.POMDP
	options    Options
	parameters int
	chain      *chain.Chain
	kernels    kernel.Set
	factors    *chain.Factors
	coarse     *chain.Coarse
	scale      rewardScale
	forbidden  func() []int
	// meetsOutsize is set if the loaded policy can reach a state where it expects an outsize
	// penalty.
	meetsOutsize bool

	forward, backward *system
	// ones lets the kernels take a mean, and add it.
	ones []float64
	// The last solutions, each the next one's first guess.
	occupancy, values, visits, gain []float64
	// saved and replayed hold the values at some steps of a horizon.
	saved, replayed [][]float64
}

// New returns the estimator for policies shaped like the given one, which must have sampled memory.
func New(model *models.POMDP, policy *models.Policy, options Options) (*Estimator, error) {
	if policy.Memory != models.Sampled {
		return nil, fmt.Errorf("GAMP needs a policy with %s memory; one with %s memory can only be simulated", models.Sampled, policy.Memory)
	}
	if err := cmp.Or(policy.Fits(model), options.Objective.Check()); err != nil {
		return nil, err
	}
	options.Solver = cmp.Or(options.Solver, Krylov)
	switch options.Solver {
	case Krylov, Exact:
		options.Tolerance = cmp.Or(options.Tolerance, 1e-13)
	case Iteration:
		options.Tolerance = cmp.Or(options.Tolerance, 1e-4)
	default:
		return nil, fmt.Errorf("unknown solver %q", options.Solver)
	}
	model = rewards.FoldTerminal(model, options.Objective)
	c, err := newChain(model, policy, options)
	if err != nil {
		return nil, err
	}
	e := &Estimator{model: model, options: options, parameters: len(policy.Parameters()), chain: c, kernels: kernel.Selected()}
	e.scale = scaleOf(model, options.Objective)
	if e.scale.level != 0 || e.scale.unit != 1 {
		c.MeasureRewards(e.scale.level, e.scale.unit)
	}
	e.forbidden = func() []int {
		return rewards.RuledOut(model.Mask(), rewards.ForbiddenIn(model, options.Objective), policy)
	}
	if options.Solver == Krylov && options.Objective.Horizon == 0 && !c.IsFactorable() {
		e.coarse = c.NewCoarse()
	}
	e.forward, e.backward = newSystem(e, true), newSystem(e, false)
	e.occupancy, e.values = e.vector(), e.vector()
	e.ones = slices.Repeat([]float64{1}, len(c.Start))
	return e, nil
}

func newChain(model *models.POMDP, policy *models.Policy, options Options) (*chain.Chain, error) {
	if options.Fixed && reachesLittle(model, policy) {
		return chain.NewReached(model, policy, math.MaxInt, options.Parallel)
	}
	return chain.New(model, policy, options.Parallel)
}

// reachesLittle reports whether it is worth finding the states that a policy can reach: it has
// memory, and few ways to respond to anything.
func reachesLittle(model *models.POMDP, policy *models.Policy) bool {
	const fewStates, mostChoicesPerRow = 1 << 12, 1.5
	states, rows, choices := float64(model.States()), 0, 0
	for _, c := range policy.Controllers {
		states *= float64(c.Next.IStates())
	}
	if states < fewStates || policy.IStates() == 1 {
		return false
	}
	for row := range policy.Probabilities().Rows() {
		rows++
		choices += floats.Count(func(p float64) bool { return p > 0 }, row)
	}
	return float64(choices) <= mostChoicesPerRow*float64(rows)
}

func (e *Estimator) vector() []float64 { return kernel.Aligned[float64](len(e.chain.Start)) }

// Value returns the exact value of a policy with sampled memory.
func Value(ctx context.Context, model *models.POMDP, policy *models.Policy, objective estimators.Objective) (float64, error) {
	estimate, err := Score(ctx, model, policy, objective)
	return estimate.Value, err
}

// Score returns the exact value of a policy with sampled memory, with its gradient and its amounts.
func Score(ctx context.Context, model *models.POMDP, policy *models.Policy, objective estimators.Objective) (estimators.Estimate, error) {
	e, err := New(model, policy, Options{Objective: objective, Fixed: true})
	if err != nil {
		return estimators.Estimate{}, err
	}
	estimate, err := e.Estimate(ctx, policy.Parameters(), 0)
	if err == nil {
		estimate.Amounts = e.Amounts()
	}
	return estimate, err
}

// Estimate implements estimators.Estimator. It uses no random numbers.
func (e *Estimator) Estimate(ctx context.Context, parameters []float64, _ uint64) (estimators.Estimate, error) {
	if err := e.load(parameters); err != nil {
		return estimators.Estimate{}, err
	}
	solve := e.average
	switch {
	case e.options.Objective.Horizon > 0:
		solve = e.finite
	case e.options.Objective.Total:
		solve = e.total
	case e.options.Solver == Iteration:
		solve = e.iterate
	case e.options.Objective.Discounted:
		solve = e.discounted
	}
	value, err := solve(ctx)
	gradient := e.chain.Gradient()
	if err != nil {
		e.SetHistory(nil)
		return estimators.Estimate{}, err
	}
	estimate := e.restore(value, gradient)
	if err := estimators.CheckFinite("value", []float64{estimate.Value}); err != nil {
		return estimators.Estimate{}, fmt.Errorf("the value is beyond the range of numbers; scale the rewards down: %w", err)
	}
	return estimate, nil
}

func (e *Estimator) load(parameters []float64) error {
	if len(parameters) != e.parameters {
		return fmt.Errorf("got %d parameters for a policy of %d", len(parameters), e.parameters)
	}
	if err := estimators.CheckFinite("parameter", parameters); err != nil {
		return err
	}
	e.chain.Load(parameters)
	e.meetsOutsize = e.canMeetOutsize()
	e.forward.products, e.backward.products = 0, 0
	if e.options.Solver == Krylov && e.options.Objective.Horizon == 0 {
		e.factors = e.chain.Factor(e.discount(), e.factors)
	}
	return nil
}

func (e *Estimator) discount() float64 {
	if e.options.Objective.Discounted {
		return e.options.Objective.Discount
	}
	return 1
}

// Limit returns π'(∇r + β·∇P·J_β) at the parameters of the last estimate. It is
// what IState-GPOMDP's estimate tends to, with that β, as T grows.
func (e *Estimator) Limit(ctx context.Context, beta float64) ([]float64, error) {
	decay, objective := beta*e.discount(), e.options.Objective
	if !(decay >= 0 && (decay < 1 || decay == 1 && objective.Episodic())) {
		return nil, fmt.Errorf("beta is %v, but must be in [0, 1)", beta)
	}
	if objective.Horizon > 0 {
		_, err := e.unroll(ctx, decay)
		return e.inModelUnits(e.chain.Gradient()), err
	}
	states, values := e.chain.Classes().Reachable, e.vector()
	if objective.Total {
		states = e.chain.Among(states, e.model.Ended(), false)
	}
	if _, err := e.solve(ctx, problem{equations: equations{states: states, discount: decay}, reward: e.chain.Reward, values: values}); err != nil {
		return nil, err
	}
	e.chain.Differentiate(e.occupancy, 1, decay, values)
	return e.inModelUnits(e.chain.Gradient()), nil
}

// Work returns what the last estimate took.
func (e *Estimator) Work() Work { return Work{e.forward.products, e.backward.products} }

// Density returns the share of P's entries that were not zero in the last estimate.
func (e *Estimator) Density() float64 { return e.chain.Density() }

// History implements estimators.Warm.
func (e *Estimator) History() []float64 {
	return slices.Concat(e.occupancy, e.values, e.visits, e.gain)
}

// SetHistory implements estimators.Warm.
func (e *Estimator) SetHistory(history []float64) {
	e.visits, e.gain = nil, nil
	if len(history) > 2*len(e.values) {
		e.visits, e.gain = e.vector(), e.vector()
	}
	for _, vector := range [][]float64{e.occupancy, e.values, e.visits, e.gain} {
		clear(vector)
		history = history[copy(vector, history):]
	}
}
