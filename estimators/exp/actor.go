package exp

import (
	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/estimators/internal/rollout"
	"github.com/istate/istate/models/lanes"
)

// drainBlocks is how many blocks add up in float32 before moving to float64.
const drainBlocks = 32

// An actor keeps α only at the start of each block, and replays a block's
// observations when it needs the rest, so the reverse sweep stays in cache.
type actor struct {
	*layout
	probability []float64

	alpha, spare          []float32
	uniform               []float32
	observations, actions rollout.Ring[int32]
	checkpoints, replay   rollout.Ring[float32]

	lambda, earlier     []float32
	omegaSlope, muSlope []float32
	undrained           int
	slope               []float64 // by parameter
}

func (m *method) NewActor(agent int, plan rollout.Plan) rollout.Actor {
	l := m.agents[agent]
	size := plan.Lanes * l.Stride
	vectors := func() []float32 { return kernel.Aligned[float32](size) }
	return &actor{
		layout: l, probability: m.Probability,
		alpha: vectors(), spare: vectors(), lambda: vectors(), earlier: vectors(), uniform: make([]float32, plan.Lanes),
		observations: rollout.NewRing[int32](plan.Window, plan.Lanes), actions: rollout.NewRing[int32](plan.Window, plan.Lanes),
		checkpoints: rollout.NewRing[float32](plan.Window/rollout.Block, size),
		replay:      rollout.Ring[float32]{Values: kernel.Aligned[float32]((rollout.Block + 1) * size), Rows: rollout.Block + 1, Width: size},
		omegaSlope:  kernel.Aligned[float32](len(l.Out.Weight)), muSlope: kernel.Aligned[float32](len(l.Mu)),
		slope: make([]float64, len(m.Probability)),
	}
}

func (a *actor) Begin() {
	for i := range a.alpha {
		a.alpha[i] = 1 // The first step normalises it.
	}
}

func (a *actor) Act(step int, random *lanes.Random, observations, actions []int32) {
	if step%rollout.Block == 0 {
		a.normalise()
		copy(a.checkpoints.At(step/rollout.Block), a.alpha)
	}
	a.Advance(a.spare, a.alpha, observations)
	a.alpha, a.spare = a.spare, a.alpha
	random.Uniform(a.uniform)
	a.Choose(actions, a.alpha, observations, a.uniform)
	copy(a.observations.At(step), observations)
	copy(a.actions.At(step), actions)
}

// normalise undoes the drift of α's sum through rounding.
func (a *actor) normalise() {
	for at := 0; at < len(a.alpha); at += a.Stride {
		alpha, sum := a.alpha[at:][:a.Count], float32(0)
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
	clear(a.lambda)
	for block := (to - 1) / rollout.Block; block*rollout.Block >= from; block-- {
		first := block * rollout.Block
		count := min(rollout.Block, to-first)
		copy(a.replay.At(0), a.checkpoints.At(block))
		for i := range count {
			a.Advance(a.replay.At(i+1), a.replay.At(i), a.observations.At(first+i))
		}
		for i := count - 1; i >= 0; i-- {
			observations := a.observations.At(first + i)
			a.Blame(a.muSlope, a.lambda, a.replay.At(i+1), observations, a.actions.At(first+i), returns.At(first+i))
			a.Retreat(a.omegaSlope, a.earlier, a.lambda, a.replay.At(i), observations)
			a.lambda, a.earlier = a.earlier, a.lambda
		}
		a.undrained++
		if a.undrained == drainBlocks {
			a.drain()
		}
	}
}

func (a *actor) drain() {
	for _, e := range a.edges {
		a.slope[e.parameter] += float64(a.omegaSlope[e.out])
	}
	for _, c := range a.choices {
		for u := range a.Actions {
			a.slope[c.parameter+u] += float64(a.muSlope[c.mu+u*a.Stride])
		}
	}
	clear(a.omegaSlope)
	clear(a.muSlope)
	a.undrained = 0
}

// Collect turns slopes by probability into weights on its logarithm.
func (a *actor) Collect(sums []float64) {
	a.drain()
	for i, slope := range a.slope {
		sums[i] += float64(slope * a.probability[i])
	}
	clear(a.slope)
}
