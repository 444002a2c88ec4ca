package exp

import (
	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/estimators/internal/rollout"
	"github.com/istate/istate/models/lanes"
)

// drainSteps is how many steps' slopes add up in float32 before moving to float64.
const drainSteps = 2048

// An actor keeps its forecasts only at the start of each block. It replays the block's
// observations when it needs the rest, so that the reverse sweep stays in cache.
type actor struct {
	*agent
	chains int

	forecasts, spare []float32
	uniform          []float32
	checkpoints      rollout.Ring[float32]
	// These note each step: what was seen and done, and the chance of doing it.
	observations, actions rollout.Ring[int32]
	chances               rollout.Ring[float32]
	// row is where the next step goes in those.
	row int

	replayed     kernel.Steps
	adjoints     *kernel.Adjoints
	recentSlopes []float32
	undrained    int
	slopes       []float64
}

func (m *method) NewActor(agent int, plan rollout.Plan) rollout.Actor {
	chains, window := plan.Lanes, max(plan.Window, rollout.Block)
	a := &actor{agent: m.agents[agent], chains: chains, uniform: make([]float32, chains)}
	a.forecasts = a.NewForecasts(chains)
	a.spare = a.NewForecasts(chains)
	a.checkpoints = rollout.NewRing[float32](window/rollout.Block, chains*a.Width)
	a.observations = rollout.NewRing[int32](window, chains)
	a.actions = rollout.NewRing[int32](window, chains)
	a.chances = rollout.NewRing[float32](window, chains)
	a.replayed = kernel.Steps{
		Chains: chains, Forecasts: a.NewForecasts(rollout.Block * chains),
		Returns: make([]float32, rollout.Block*chains), ByChance: make([]float32, rollout.Block*chains),
	}
	a.adjoints = a.NewAdjoints(chains)
	a.recentSlopes = a.NewSlopes()
	a.slopes = make([]float64, len(a.recentSlopes))
	return a
}

func (a *actor) Begin() {
	for i := range a.forecasts {
		a.forecasts[i] = 1 // The first step normalises it.
	}
}

func (a *actor) Act(step int, random *lanes.Random, observations, actions []int32) {
	if step%rollout.Block == 0 {
		a.normalise()
		copy(a.checkpoints.At(step/rollout.Block), a.forecasts)
		a.row = step % a.actions.Rows
	}
	at := a.row * a.chains
	a.row++

	a.Advance(a.spare, a.forecasts, observations)
	a.forecasts, a.spare = a.spare, a.forecasts
	random.Uniform(a.uniform)
	a.Choose(actions, a.chances.Values[at:], a.forecasts, a.uniform)
	copy(a.observations.Values[at:], observations)
	copy(a.actions.Values[at:], actions)
}

// normalise undoes the drift of α's sum through rounding.
func (a *actor) normalise() {
	for at := 0; at < len(a.forecasts); at += a.Width {
		alpha, sum := a.forecasts[at:][:a.Count], float32(0)
		for _, weight := range alpha {
			sum += weight
		}
		scale := 1 / sum
		for g := range alpha {
			alpha[g] *= scale
		}
	}
}

func (a *actor) Credit(from, to int, returns rollout.Ring[float64]) {
	a.adjoints.Clear()
	for first := (to - 1) / rollout.Block * rollout.Block; first >= from; first -= rollout.Block {
		count := min(rollout.Block, to-first)
		a.replay(first, count)
		a.Weigh(&a.replayed, returns.Span(first, count), a.chances.Span(first, count))
		a.Retreat(a.recentSlopes, a.adjoints, &a.replayed)
		a.undrained += count
		if a.undrained >= drainSteps {
			a.drain()
		}
	}
}

// replay fills in what was seen, forecast and done in the steps of one block.
func (a *actor) replay(first, count int) {
	steps := &a.replayed
	steps.Observations = a.observations.Span(first, count)
	steps.Actions = a.actions.Span(first, count)
	size := copy(steps.Forecasts, a.checkpoints.At(first/rollout.Block))
	for i := range count - 1 {
		a.AdvanceAlpha(steps.Forecasts[(i+1)*size:], steps.Forecasts[i*size:], steps.Observations[i*a.chains:][:a.chains])
	}
}

func (a *actor) drain() {
	for i, slope := range a.recentSlopes {
		a.slopes[i] += float64(slope)
	}
	clear(a.recentSlopes)
	a.undrained = 0
}

// Collect turns slopes into weights on the logarithms of ω and μ. An action's chance is a sum of their products.
func (a *actor) Collect(sums []float64) {
	a.drain()
	for y, rows := range a.topology {
		for g, next := range rows {
			for move, h := range next {
				phi, theta := a.tables.Phi(a.index, y, g)+move, a.tables.Theta(a.index, y, h)
				omega := a.tables.Probability[phi]
				sums[phi] += float64(omega * a.slopes[a.MoveAt(y, g, move)])
				for action, mu := range a.tables.Probability[theta:][:a.Actions] {
					weight := float64(omega * mu * a.slopes[a.ChanceAt(y, g, action)])
					sums[phi] += weight
					sums[theta+action] += weight
				}
			}
		}
	}
	clear(a.slopes)
}
