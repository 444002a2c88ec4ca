package models

import "math/rand/v2"

// WithHorizon returns a simulator that pays a model's terminal values with the last of so many
// steps, as its own program would. Any other simulator is returned as it is, and so is one with no
// horizon.
func WithHorizon(simulator Simulator, steps int, discount float64) Simulator {
	m, isModel := simulator.(*POMDP)
	if hidden, isHidden := simulator.(hiddenModel); isHidden {
		m, isModel = hidden.model, true
	}
	if !isModel || m.terminal == nil || steps == 0 {
		return simulator
	}
	return timedModel{hiddenModel{m}, steps, discount}
}

type timedModel struct {
	hiddenModel
	steps    int
	discount float64
}

func (t timedModel) NewWorld(random *rand.Rand) World {
	return &timedWalk{timedModel: t, walk: t.model.NewWalk(random)}
}

// A timedWalk is not [Episodic]: until its last step, something may still be paid in any state.
type timedWalk struct {
	timedModel
	walk  *Walk
	taken int
}

func (w *timedWalk) Reset() int {
	w.taken = 0
	return w.walk.Reset()
}

func (w *timedWalk) Step(action int) (observation int, reward float64) {
	observation, reward = w.walk.Step(action)
	if w.taken++; w.taken == w.steps {
		reward += float64(w.discount * w.model.terminal[w.walk.State()])
	}
	return observation, reward
}
