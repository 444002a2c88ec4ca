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
// stepped by vector code, and those of a [RelaySimulator] by one relay.
// The batch is [Episodic], but never ends unless its worlds are too.
func NewBatch(simulator Simulator, copies int) Batch {
	if source, relays := simulator.(RelaySimulator); relays {
		return newRelayBatch(source.NewRelay(), copies)
	}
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

// StatesIn tells the hidden state of each copy in a batch, to a caller who has the model.
// The batch must be of that model, perhaps [WithHorizon], and must have been reset.
func (m *POMDP) StatesIn(batch Batch, states []int) {
	if own, isOwn := batch.(*modelBatch); isOwn && own.model == m {
		for i, firstRow := range own.states {
			states[i] = int(firstRow) / m.Actions()
		}
		return
	}
	for i, world := range batch.(*worldBatch).worlds {
		if timed := world.(*timedWalk); timed.model == m {
			states[i] = timed.walk.State()
		}
	}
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

// machines are a model's sampling tables. A lane's state is the first row of its world state in
// move. Start and move output the sensor that is then read. If no sensor is noisy they output its
// one observation instead, and sense is nil.
type machines struct {
	start, move, sense *lanes.Machine
	rewards            []float64 // by slot of move
}

func newMachines(m *POMDP) *machines {
	t := &machines{sense: newSenseMachine(m)}
	outputOf := func(sensor int) int32 {
		if t.sense != nil {
			return int32(sensor)
		}
		observations, _ := m.Readings(sensor)
		return observations[0]
	}
	actions, rows, outputs := m.Actions(), m.States()*m.Actions(), m.Sensors()
	if t.sense == nil {
		outputs = len(m.joint.Observations)
	}

	var outcomes []lanes.Outcome
	for state, p := range m.start {
		if p > 0 {
			outcomes = append(outcomes, lanes.Outcome{Probability: p, State: int32(state * actions), Output: outputOf(m.FirstSensor(state))})
		}
	}
	t.start = lanes.NewMachine(1, func(int) int { return len(outcomes) }, rows, outputs)
	t.start.Set(0, outcomes)

	t.move = lanes.NewMachine(rows, m.moves.width, rows, outputs)
	t.rewards = make([]float64, t.move.Slots())
	for row := range rows {
		action := row % actions
		next, probability, reward := m.Moves(row/actions, action)
		outcomes = outcomes[:0]
		for i, state := range next {
			outcomes = append(outcomes, lanes.Outcome{Probability: probability[i], State: state * int32(actions), Output: outputOf(m.Sensor(action, int(state)))})
		}
		t.move.Set(row, outcomes)
		copy(t.rewards[t.move.FirstSlot(row):], reward)
	}
	return t
}

// newSenseMachine returns nil if no sensor is noisy.
func newSenseMachine(m *POMDP) *lanes.Machine {
	noisy := false
	for sensor := range m.Sensors() {
		noisy = noisy || m.sensors.width(sensor) > 1
	}
	if !noisy {
		return nil
	}
	sense := lanes.NewMachine(m.Sensors(), m.sensors.width, 1, len(m.joint.Observations))
	var outcomes []lanes.Outcome
	for sensor := range m.Sensors() {
		observation, probability := m.Readings(sensor)
		outcomes = outcomes[:0]
		for i, y := range observation {
			outcomes = append(outcomes, lanes.Outcome{Probability: probability[i], Output: y})
		}
		sense.Set(sensor, outcomes)
	}
	return sense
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
	b.observe(observations)
	return nil
}

func (b *modelBatch) Step(actions, observations []int32, rewards []float64) error {
	b.move.Step(b.random, b.states, actions, b.sensors, b.slots)
	lookUp(rewards, b.rewards, b.slots)
	b.observe(observations)
	return nil
}

func (b *modelBatch) observe(observations []int32) {
	if b.sense == nil {
		copy(observations, b.sensors)
		return
	}
	b.sense.Step(b.random, b.zeros, b.sensors, observations, b.slots)
}

// lookUp sets each to[i] to table[places[i]].
func lookUp(to, table []float64, places []int32) {
	places = places[:len(to)]
	i := 0
	for ; i+4 <= len(to); i += 4 { // The loop itself would be half of the work.
		t, p := to[i:i+4:i+4], places[i:i+4:i+4]
		t[0] = table[uint32(p[0])]
		t[1] = table[uint32(p[1])]
		t[2] = table[uint32(p[2])]
		t[3] = table[uint32(p[3])]
	}
	for ; i < len(to); i++ {
		to[i] = table[places[i]]
	}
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
