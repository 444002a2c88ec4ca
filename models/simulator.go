package models

import "math/rand/v2"

// A Simulator is a world that can only be tried, not read. It is all that the
// model-free estimators see. A [POMDP] is one.
type Simulator interface {
	// Agents lists the decision makers. Worlds deal in their joint actions
	// and observations: see [Joint].
	Agents() []Agent
	// NewWorld returns an independent copy of the world that takes all its
	// randomness from random. Different copies may run at the same time.
	NewWorld(random *rand.Rand) World
}

// A World is one running copy of a [Simulator].
type World interface {
	// Reset returns to the start and gives the first observation.
	Reset() (observation int)
	// Step takes an action.
	Step(action int) (observation int, reward float64)
}

// An Episodic world, or batch, can tell when it has come to an end. The total objective needs that.
// A [POMDP]'s are episodic.
type Episodic interface {
	// Ended reports whether nothing more can be paid before the next reset. For a batch, that is in
	// every copy.
	Ended() bool
}

// NewWorld implements [Simulator]. The world is a [*Walk].
func (m *POMDP) NewWorld(random *rand.Rand) World { return m.NewWalk(random) }

// Simulator returns the model as a simulator from which neither it nor its hidden state can be got.
func (m *POMDP) Simulator() Simulator { return hiddenModel{m} }

type hiddenModel struct{ model *POMDP }

func (h hiddenModel) Agents() []Agent { return h.model.Agents() }

func (h hiddenModel) Mask() Mask { return h.model.Mask() }

func (h hiddenModel) NewWorld(random *rand.Rand) World { return hiddenWalk{h.model.NewWalk(random)} }

type hiddenWalk struct{ walk *Walk }

func (h hiddenWalk) Reset() int { return h.walk.Reset() }

func (h hiddenWalk) Step(action int) (int, float64) { return h.walk.Step(action) }

func (h hiddenWalk) Ended() bool { return h.walk.Ended() }

// A Walk is a [World] that follows a model and can tell its hidden state.
type Walk struct {
	model  *POMDP
	random *rand.Rand
	state  int
}

// NewWalk returns a walk, which must be reset before its first step.
func (m *POMDP) NewWalk(random *rand.Rand) *Walk { return &Walk{model: m, random: random} }

// State returns the hidden state.
func (w *Walk) State() int { return w.state }

// Ended implements [Episodic].
func (w *Walk) Ended() bool { return w.model.Ended()[w.state] }

// Reset implements [World].
func (w *Walk) Reset() int {
	w.state = pick(w.model.start, w.random)
	return w.read(w.model.FirstSensor(w.state))
}

// Step implements [World].
func (w *Walk) Step(action int) (int, float64) {
	next, probability, reward := w.model.Moves(w.state, action)
	i := pick(probability, w.random)
	w.state = int(next[i])
	return w.read(w.model.Sensor(action, w.state)), reward[i]
}

func (w *Walk) read(sensor int) int {
	observation, probability := w.model.Readings(sensor)
	return int(observation[pick(probability, w.random)])
}

// pick draws an index. Rounding never makes it return one of probability zero.
func pick(probability []float64, random *rand.Rand) int {
	left, last := random.Float64(), 0
	for i, p := range probability {
		if p == 0 {
			continue
		}
		left -= p
		if left < 0 {
			return i
		}
		last = i
	}
	return last
}
