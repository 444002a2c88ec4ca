// Package rollout runs policies in a simulator and hands them their returns.
//
// The paper's estimators sum r_{t+1}·z_{t+1}, with a trace z as long as the
// parameters. That equals the sum of R_t·∇log p_t, with R_t = r_{t+1} + β·R_{t+1},
// which needs no trace. Steps wait in a window until enough rewards have
// followed to give R_t to rounding, so memory does not grow with T.
package rollout

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/estimators/internal/rewards"
	"github.com/istate/istate/estimators/legal"
	"github.com/istate/istate/internal/samebits"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/lanes"
)

// A Method is what differs between the estimators.
type Method interface {
	Shape() Shape
	// Load prepares the tables that actors read.
	Load(parameters []float64)
	// NewActor returns an actor for one agent in one group of chains.
	NewActor(agent int, plan Plan) Actor
	// Gradient turns what actors collected into a gradient, in place.
	Gradient(collected []float64)
}

// An Actor plays one agent in a group of chains. Steps count from the start of the episode.
type Actor interface {
	// Begin starts an episode.
	Begin()
	// Act chooses each chain's action.
	Act(step int, random *lanes.Random, observations, actions []int32)
	// Credit takes the returns of steps from to to-1. From is a multiple of [Block].
	Credit(from, to int, returns Ring[float64])
	// Collect adds what was credited to sums, which is laid out as the parameters, and forgets it.
	Collect(sums []float64)
}

// An Estimator drives a [Method].
type Estimator struct {
	simulator  models.Simulator
	model      *models.POMDP // nil unless that is what the simulator is
	method     Method
	sampling   estimators.Sampling
	plan       Plan
	kernels    kernel.Set
	parameters int
	policy     *models.Policy // for its shape

	collected [][]float64 // by group, so that the order of their sum is fixed
	values    []float64   // by chain

	mu   sync.Mutex
	idle []*group
}

// New returns an estimator of gradients.
func New(simulator models.Simulator, policy *models.Policy, method Method, sampling estimators.Sampling) (*Estimator, error) {
	return newEstimator(simulator, policy, method, sampling, true)
}

// Score estimates a policy's value and, if the simulator is a model, its amounts.
func Score(ctx context.Context, simulator models.Simulator, policy *models.Policy, method Method, sampling estimators.Sampling, stream uint64) (estimators.Estimate, error) {
	e, err := newEstimator(simulator, policy, method, sampling, false)
	if err != nil {
		return estimators.Estimate{}, err
	}
	return e.Estimate(ctx, policy.Parameters(), stream)
}

func newEstimator(simulator models.Simulator, policy *models.Policy, method Method, sampling estimators.Sampling, learn bool) (*Estimator, error) {
	if err := policy.Fits(simulator); err != nil {
		return nil, err
	}
	if count := len(policy.Parameters()); count > math.MaxInt32 {
		return nil, fmt.Errorf("the policy has %d parameters, and the limit is %d", count, math.MaxInt32)
	}
	plan, err := newPlan(sampling, method.Shape(), learn)
	if err != nil {
		return nil, err
	}
	if sampling.Objective.Total {
		if _, tells := simulator.NewWorld(rand.New(rand.NewPCG(0, 0))).(models.Episodic); !tells {
			return nil, errors.New("the total objective needs worlds that tell when they have ended: see models.Episodic")
		}
	}
	model, _ := simulator.(*models.POMDP)
	simulator = models.WithHorizon(simulator, sampling.Objective.Horizon, sampling.Objective.Discount)
	e := &Estimator{
		simulator: simulator, model: model, method: method, sampling: sampling, plan: plan, kernels: kernel.Selected(),
		parameters: len(policy.Parameters()), policy: policy,
		values: make([]float64, plan.Groups*plan.Lanes),
	}
	if learn {
		for range plan.Groups {
			e.collected = append(e.collected, make([]float64, e.parameters))
		}
	}
	return e, nil
}

// Estimate implements estimators.Estimator.
func (e *Estimator) Estimate(ctx context.Context, parameters []float64, stream uint64) (estimators.Estimate, error) {
	return e.estimate(ctx, parameters, stream, nil)
}

// Screen implements estimators.Screener.
func (e *Estimator) Screen(ctx context.Context, parameters []float64, stream uint64) ([]int, estimators.Estimate, error) {
	survey := rewards.NewSurvey(e.simulator.Agents())
	estimate, err := e.estimate(ctx, parameters, stream, survey)
	if err != nil {
		return nil, estimate, err
	}
	if e.policy.Memory == models.Belief && e.model.Forbids() { // Its logits are by state.
		return legal.RuledOut(e.model, e.policy), estimate, nil
	}
	penalised := survey.Forbidden(e.sampling.Objective)
	return rewards.RuledOut(models.MaskOf(e.simulator), penalised, e.policy), estimate, nil
}

// estimate also notes its steps in survey, if that is not nil.
func (e *Estimator) estimate(ctx context.Context, parameters []float64, stream uint64, survey *rewards.Survey) (estimators.Estimate, error) {
	if len(parameters) != e.parameters {
		return estimators.Estimate{}, fmt.Errorf("got %d parameters for a policy of %d", len(parameters), e.parameters)
	}
	if err := estimators.CheckFinite("parameter", parameters); err != nil {
		return estimators.Estimate{}, err
	}
	e.method.Load(parameters)
	failures, units := make([]error, e.plan.Groups), make([]float64, e.plan.Groups)
	done := make([]played, e.plan.Groups)
	e.sampling.Parallel.Run(e.plan.Groups, func(i int) {
		g := e.borrow()
		defer e.giveBack(g)
		var sums []float64
		if e.collected != nil {
			sums = e.collected[i]
		}
		if survey != nil && g.survey == nil {
			g.survey = rewards.NewSurvey(g.agents)
		}
		g.played = played{counter: e.newCounter()}
		failures[i] = g.run(ctx, rand.NewPCG(stream, mix(stream+uint64(i))), e.values[i*e.plan.Lanes:][:e.plan.Lanes], sums)
		units[i] = g.unit
		done[i] = g.played
	})
	for _, g := range e.idle {
		if g.survey != nil {
			survey.Merge(g.survey)
			g.survey = nil
		}
	}
	if err := cmp.Or(failures...); err != nil {
		return estimators.Estimate{}, err
	}
	return e.combine(done, slices.Max(units)), nil
}

// perEpisode divides each group's sums by its episodes, of which the groups of a total play
// different numbers.
func (e *Estimator) perEpisode(done []played) {
	for i, group := range done {
		floats.Scale(1/float64(group.episodes), e.values[i*e.plan.Lanes:][:e.plan.Lanes])
		if e.collected != nil {
			floats.Scale(1/float64(group.episodes), e.collected[i])
		}
	}
}

// combine makes an estimate of what the groups gathered.
func (e *Estimator) combine(done []played, rewardUnit float64) estimators.Estimate {
	samples := float64(e.plan.Length) // of the objective, in each chain
	switch objective := e.sampling.Objective; {
	case objective.Total:
		e.perEpisode(done)
		samples = 1
	case objective.Discounted:
		samples = float64(e.plan.Episodes)
	}
	chains := float64(len(e.values))
	unit := rewards.Unit(rewards.Largest(e.values)) // The deviation squares them.
	floats.Scale(1/unit, e.values)
	mean, deviation := samebits.Mean(e.values), math.Sqrt(samebits.Variance(e.values))
	estimate := estimators.Estimate{
		Value: mean / samples * unit, StandardError: deviation / samples / math.Sqrt(chains) * unit,
		Scale: estimators.Scale{Unit: rewardUnit},
	}
	for _, group := range done {
		estimate.Steps += int64(group.steps) * int64(e.plan.Lanes)
	}
	if e.collected != nil {
		estimate.Gradient = make([]float64, e.parameters)
		for _, sums := range e.collected {
			e.kernels.AddScaled(estimate.Gradient, estimate.Gradient, 1/(samples*chains), sums)
		}
		e.method.Gradient(estimate.Gradient)
	}
	if e.countsAmounts() {
		estimate.Amounts = e.meanAmounts(done)
	}
	return estimate
}

// mix spreads nearby seeds apart.
func mix(seed uint64) uint64 { return rand.NewPCG(seed, 0).Uint64() }

// borrow reuses groups, so that there are only as many as run at once.
func (e *Estimator) borrow() *group {
	e.mu.Lock()
	defer e.mu.Unlock()
	if len(e.idle) == 0 {
		return newGroup(e)
	}
	g := e.idle[len(e.idle)-1]
	e.idle = e.idle[:len(e.idle)-1]
	return g
}

func (e *Estimator) giveBack(g *group) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.idle = append(e.idle, g)
}
