package models

import (
	"fmt"
	"math/rand/v2"

	"github.com/istate/istate/models/lanes"
)

// A Batch is several copies of a world that step together, so that one copy's
// wait for memory is another's turn. Every slice has one element for each copy.
type Batch interface {
	// Seed restarts the random streams.
	Seed(seed uint64)
	// Reset returns every copy to the start.
	Reset(observations []int32) error
	// Step takes one action in every copy.
	Step(actions, observations []int32, rewards []float64) error
}

// NewBatch returns copies of a simulator's world. Those of a [POMDP] are
// stepped by vector code. The batch is [Episodic], but never ends unless its worlds are too.
func NewBatch(simulator Simulator, copies int) Batch {
	if hidden, ok := simulator.(hiddenModel); ok {
		simulator = hidden.model
	}
	if m, ok := simulator.(*POMDP); ok {
		return &modelBatch{
			model: m, machines: m.machines(), random: lanes.NewRandom(copies),
			states: make([]int32, copies), sensors: make([]int32, copies), zeros: make([]int32, copies), slots: make([]int32, copies),
		}
	}
	return &worldBatch{simulator: simulator, worlds: make([]World, copies), observations: len(Joint(simulator.Agents()).Observations)}
}

type worldBatch struct {
	simulator    Simulator
	worlds       []World
	observations int
}

func (b *worldBatch) Seed(seed uint64) {
	seeds := rand.NewPCG(seed, seed)
	for i := range b.worlds {
		b.worlds[i] = b.simulator.NewWorld(rand.New(rand.NewPCG(seeds.Uint64(), seeds.Uint64())))
	}
}

func (b *worldBatch) Reset(observations []int32) error {
	for i, world := range b.worlds {
		if err := b.store(&observations[i], world.Reset()); err != nil {
			return err
		}
	}
	return nil
}

func (b *worldBatch) Step(actions, observations []int32, rewards []float64) error {
	for i, world := range b.worlds {
		var observation int
		observation, rewards[i] = world.Step(int(actions[i]))
		if err := b.store(&observations[i], observation); err != nil {
			return err
		}
	}
	return nil
}

func (b *worldBatch) Ended() bool {
	for _, world := range b.worlds {
		if episodic, tells := world.(Episodic); !tells || !episodic.Ended() {
			return false
		}
	}
	return true
}

func (b *worldBatch) store(to *int32, observation int) error {
	if observation < 0 || observation >= b.observations {
		return fmt.Errorf("the simulator gave observation %d, but declares only 0 to %d", observation, b.observations-1)
	}
	*to = int32(observation)
	return nil
}

// machines are a model's sampling tables. A lane's state is the first row of
// its world state in move.
type machines struct {
	start, move, sense *lanes.Machine
	rewards            []float64 // by slot of move
}

func newMachines(m *POMDP) *machines {
	actions, rows := m.Actions(), m.States()*m.Actions()
	var outcomes []lanes.Outcome
	for state, p := range m.start {
		if p > 0 {
			outcomes = append(outcomes, lanes.Outcome{Probability: p, State: int32(state * actions), Output: m.firstSensor[state]})
		}
	}
	t := &machines{
		start: lanes.NewMachine(1, func(int) int { return len(outcomes) }, rows, m.Sensors()),
		move:  lanes.NewMachine(rows, m.moves.width, rows, m.Sensors()),
		sense: lanes.NewMachine(m.Sensors(), m.sensors.width, 1, len(m.joint.Observations)),
	}
	t.start.Set(0, outcomes)

	t.rewards = make([]float64, t.move.Slots())
	for row := range rows {
		action := row % actions
		next, probability, reward := m.Moves(row/actions, action)
		outcomes = outcomes[:0]
		for i, state := range next {
			outcomes = append(outcomes, lanes.Outcome{Probability: probability[i], State: state * int32(actions), Output: int32(m.Sensor(action, int(state)))})
		}
		t.move.Set(row, outcomes)
		copy(t.rewards[t.move.FirstSlot(row):], reward)
	}
	for sensor := range m.Sensors() {
		observation, probability := m.Readings(sensor)
		outcomes = outcomes[:0]
		for i, y := range observation {
			outcomes = append(outcomes, lanes.Outcome{Probability: probability[i], Output: y})
		}
		t.sense.Set(sensor, outcomes)
	}
	return t
}

func (r *sparseRows) width(row int) int { return int(r.first[row+1] - r.first[row]) }

type modelBatch struct {
	*machines
	model                         *POMDP
	random                        *lanes.Random
	states, sensors, zeros, slots []int32
}

func (b *modelBatch) Seed(seed uint64) { b.random.Seed(seed) }

func (b *modelBatch) Reset(observations []int32) error {
	clear(b.states)
	b.start.Step(b.random, b.states, b.zeros, b.sensors, b.slots)
	b.sense.Step(b.random, b.zeros, b.sensors, observations, b.slots)
	return nil
}

func (b *modelBatch) Step(actions, observations []int32, rewards []float64) error {
	b.move.Step(b.random, b.states, actions, b.sensors, b.slots)
	for i, slot := range b.slots[:len(rewards)] {
		rewards[i] = b.rewards[slot]
	}
	b.sense.Step(b.random, b.zeros, b.sensors, observations, b.slots)
	return nil
}

func (b *modelBatch) Ended() bool {
	ended, actions := b.model.Ended(), int32(b.model.Actions())
	for _, firstRow := range b.states {
		if !ended[firstRow/actions] {
			return false
		}
	}
	return true
}
