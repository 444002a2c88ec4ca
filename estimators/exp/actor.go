package exp

import (
	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/estimators/internal/rollout"
	"github.com/istate/istate/models/lanes"
)

// drainSteps is how many steps' slopes add up in float32 before moving to float64.
const drainSteps = 2048

// An actor notes each step, and later sweeps back through them a block at a time.
type actor struct {
	*agent
	chains int

	// forecasts holds those from before each step. If the window's would take too much memory it holds only
	// a block's, and the sweep replays each block's observations from its first forecasts, which are in checkpoints.
	forecasts, checkpoints rollout.Ring[float32]
	replayed               []float32
	observations, actions  rollout.Ring[int32]
	chances                rollout.Ring[float32]
	uniform                []float32

	adjoints, spare []float32
	recentSlopes    []float32
	undrained       int
	slopes          []float64
}

var MostStored = 64 << 20

func (m *method) NewActor(agent int, plan rollout.Plan) rollout.Actor {
	a := &actor{agent: m.agents[agent], chains: plan.Lanes, uniform: make([]float32, plan.Lanes)}
	size, rows := plan.Lanes*a.Width, plan.Window+rollout.Block
	if 4*size*rows > MostStored {
		rows = rollout.Block
		a.checkpoints = rollout.NewRing[float32](plan.Window/rollout.Block, size)
		a.replayed = a.NewForecasts(rollout.Block * plan.Lanes)
	}
	a.forecasts = rollout.Ring[float32]{Values: a.NewForecasts(rows * plan.Lanes), Rows: rows, Width: size}
	a.observations = rollout.NewRing[int32](plan.Window, plan.Lanes)
	a.actions = rollout.NewRing[int32](plan.Window, plan.Lanes)
	a.chances = rollout.NewRing[float32](plan.Window, plan.Lanes)
	a.adjoints = kernel.Aligned[float32](plan.Lanes * a.Stride)
	a.spare = kernel.Aligned[float32](plan.Lanes * a.Stride)
	a.recentSlopes = a.NewSlopes()
	a.slopes = make([]float64, len(a.recentSlopes))
	return a
}

func (a *actor) Begin() {
	first := a.forecasts.At(0)
	for i := range first {
		first[i] = 1 // The first step normalises it.
	}
}

func (a *actor) Act(step int, random *lanes.Random, observations, actions []int32) {
	last, next := a.forecasts.At(step), a.forecasts.At(step+1)
	if step%rollout.Block == 0 {
		a.normalise(last)
		if a.replayed != nil {
			copy(a.checkpoints.At(step/rollout.Block), last)
		}
	}
	a.Advance(next, last, observations)
	random.Uniform(a.uniform)
	a.Choose(actions, a.chances.At(step), next, a.uniform)
	copy(a.observations.At(step), observations)
	copy(a.actions.At(step), actions)
}

// normalise undoes the drift of α's sum through rounding.
func (a *actor) normalise(forecasts []float32) {
	for at := 0; at < len(forecasts); at += a.Width {
		alpha, sum := forecasts[at:][:a.Count], float32(0)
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
	clear(a.adjoints)
	for first := (to - 1) / rollout.Block * rollout.Block; first >= from; first -= rollout.Block {
		count := min(rollout.Block, to-first)
		a.adjoints, a.spare = a.Retreat(a.recentSlopes, a.adjoints, a.spare, &kernel.Steps{
			Chains: a.chains, Forecasts: a.recall(first, count),
			Observations: a.observations.Span(first, count), Actions: a.actions.Span(first, count),
			Chances: a.chances.Span(first, count), Returns: returns.Span(first, count),
		})
		a.undrained += count
		if a.undrained >= drainSteps {
			a.drain()
		}
	}
}

// recall returns the forecasts from before each of a block's steps.
func (a *actor) recall(first, count int) []float32 {
	if a.replayed == nil {
		return a.forecasts.Span(first, count)
	}
	size := copy(a.replayed, a.checkpoints.At(first/rollout.Block))
	for i := range count - 1 {
		a.Advance(a.replayed[(i+1)*size:], a.replayed[i*size:], a.observations.At(first+i))
	}
	return a.replayed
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
