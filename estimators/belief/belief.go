// Package belief implements the Belief baseline of Aberdeen and Baxter (2002):
// GPOMDP on a softmax policy that is linear in the belief over world states.
// The model serves only to update the belief, which is float32.
package belief

import (
	"context"
	"fmt"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/estimators/internal/rollout"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/lanes"
)

// New returns the estimator for a policy made by models.NewBeliefPolicy.
func New(model *models.POMDP, policy *models.Policy, sampling estimators.Sampling) (estimators.Estimator, error) {
	m, err := newMethod(model, policy)
	if err != nil {
		return nil, err
	}
	return rollout.New(model, policy, m, sampling)
}

// Score estimates the value of a belief policy, by simulation.
func Score(ctx context.Context, model *models.POMDP, policy *models.Policy, sampling estimators.Sampling, stream uint64) (estimators.Estimate, error) {
	m, err := newMethod(model, policy)
	if err != nil {
		return estimators.Estimate{}, err
	}
	return rollout.Score(ctx, model, policy, m, sampling, stream)
}

// Kernels take actions four at a time.
const quad = len(kernel.Quad{})

type method struct {
	*filter
	weights [][][quad]float32 // [action/4][state][action%4]
}

func newMethod(model *models.POMDP, policy *models.Policy) (*method, error) {
	if policy.Memory != models.Belief {
		return nil, fmt.Errorf("the belief estimator needs a policy with %s memory, not %s", models.Belief, policy.Memory)
	}
	m := &method{filter: newFilter(model), weights: make([][][quad]float32, (model.Actions()+quad-1)/quad)}
	if size := max(len(m.patterns[0]), model.Sensors(), model.States()); size > kernel.MaxVectors {
		return nil, fmt.Errorf("the model is too large to keep beliefs of: its filter has %d rows, and the limit is %d", size, kernel.MaxVectors)
	}
	for i := range m.weights {
		m.weights[i] = make([][quad]float32, model.States())
	}
	return m, nil
}

func (*method) Shape() rollout.Shape {
	return rollout.Shape{Lanes: kernel.Chains, Stride: rollout.Block, Precision: 0x1p-24}
}

func (m *method) Load(parameters []float64) {
	for i, weight := range parameters {
		state, action := i/m.actions, i%m.actions
		m.weights[action/quad][state][action%quad] = float32(weight)
	}
}

// Gradient has nothing to do, since actors collect the gradient itself.
func (*method) Gradient([]float64) {}

// An actor keeps the window's beliefs, unnormalised, and each step's ∇log μ by
// the logits, over the belief's sum. Their product is the step's score.
type actor struct {
	*method
	tracker *tracker
	beliefs rollout.Ring[kernel.Vector]
	errors  []rollout.Ring[kernel.Quad]
	sums    [][]kernel.Quad

	logits   []kernel.Quad
	byAction []*kernel.Vector // points into logits
	uniform  []float32
	last     []int32
}

func (m *method) NewActor(_ int, plan rollout.Plan) rollout.Actor {
	a := &actor{
		method: m, tracker: m.newTracker(), beliefs: rollout.NewRing[kernel.Vector](max(plan.Window, 2), m.states),
		logits:  make([]kernel.Quad, len(m.weights)),
		uniform: make([]float32, plan.Lanes), last: make([]int32, plan.Lanes),
	}
	for range m.weights {
		a.errors = append(a.errors, rollout.NewRing[kernel.Quad](plan.Window, 1))
		a.sums = append(a.sums, make([]kernel.Quad, m.states))
	}
	for u := range m.actions {
		a.byAction = append(a.byAction, &a.logits[u/quad][u%quad])
	}
	return a
}

func (*actor) Begin() {}

func (a *actor) Act(step int, random *lanes.Random, observations, actions []int32) {
	belief := a.beliefs.At(step)
	if step == 0 {
		a.tracker.start(belief, observations)
	} else {
		a.tracker.update(belief, a.beliefs.At(step-1), a.last, observations)
	}
	for i, weights := range a.weights {
		a.kernels.Logits(&a.logits[i], belief, weights)
	}
	random.Uniform(a.uniform)
	choose(actions, a.byAction, &a.tracker.scale, a.uniform)
	for i, errors := range a.errors {
		errors.At(step)[0] = a.logits[i]
	}
	copy(a.last, actions)
}

// creditSteps is how many steps' beliefs are read side by side. It divides rollout.Block.
const creditSteps = 16

func (a *actor) Credit(from, to int, returns rollout.Ring[float64]) {
	for first := from; first < to; first += creditSteps {
		count, row := min(creditSteps, to-first), first%a.beliefs.Rows
		for i, ring := range a.errors {
			errors := ring.Values[row:][:count]
			for t := range errors {
				var credit kernel.Vector
				for chain, value := range returns.At(first + t) {
					credit[chain] = float32(value)
				}
				for u := range errors[t] {
					for chain := range credit {
						errors[t][u][chain] = flush(errors[t][u][chain] * credit[chain])
					}
				}
			}
			a.kernels.Correlate(a.sums[i], a.beliefs.Values[row*a.states:], errors)
		}
	}
}

// flush drops an error whose product with a small belief would be a slow denormal.
func flush(x float32) float32 {
	const negligible = 1e-17
	if x*x < negligible*negligible {
		return 0
	}
	return x
}

func (a *actor) Collect(sums []float64) {
	for i := range sums {
		state, action := i/a.actions, i%a.actions
		for _, sum := range a.sums[action/quad][state][action%quad][:len(a.last)] {
			sums[i] += float64(sum)
		}
	}
	for _, quads := range a.sums {
		clear(quads)
	}
}
