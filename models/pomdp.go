package models

import (
	"bufio"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strconv"
	"sync"
)

// A POMDP is a sparse, immutable model with rewards on transitions, q(j|i,u)
// in the paper. Make one with [New]. Slices returned by its methods are its
// own and must not be changed.
//
// Observations come from sensors. A sensor is one distribution over
// observations, ν(y|·), shared by all the (action, state) pairs that look alike.
type POMDP struct {
	agents    []Agent
	joint     Agent
	stateName func(state int) string
	discount  float64
	start     []float64

	moves   sparseRows // row state*actions + action
	rewards []float64  // one for each entry of moves

	sensors     sparseRows
	sensorAfter []int32 // at state*actions + action, the state being the one arrived in
	firstSensor []int32

	gaps gaps
	decisions

	machines    func() *machines
	rewardRange func() RewardRange
	ending      func() ending
	masking     func() masking
}

// sparseRows is a matrix in compressed sparse row form.
type sparseRows struct {
	first       []int32
	column      []int32
	probability []float64
}

func (r *sparseRows) row(i int) ([]int32, []float64) {
	from, to := r.first[i], r.first[i+1]
	return r.column[from:to], r.probability[from:to]
}

// Agents returns the decision makers: one, unless the model is a team problem.
func (m *POMDP) Agents() []Agent { return m.agents }

// Joint returns the names of the joint actions and observations, by which all
// other methods count.
func (m *POMDP) Joint() Agent { return m.joint }

// States returns the number of states.
func (m *POMDP) States() int { return len(m.start) }

// Actions returns the number of joint actions.
func (m *POMDP) Actions() int { return len(m.joint.Actions) }

// Sensors returns the number of distinct observation distributions.
func (m *POMDP) Sensors() int { return len(m.sensors.first) - 1 }

// Entries returns the number of transitions that can happen.
func (m *POMDP) Entries() int { return len(m.rewards) }

// Discount returns the model's own discount, which is 1 if it has none.
func (m *POMDP) Discount() float64 { return m.discount }

// Start returns the probability of starting in each state.
func (m *POMDP) Start() []float64 { return m.start }

// StateName returns a state's name, or its number if it has none.
func (m *POMDP) StateName(state int) string {
	if m.stateName == nil {
		return strconv.Itoa(state)
	}
	return m.stateName(state)
}

// Moves returns the states that an action can lead to, in ascending order,
// with the probability and the reward of each.
func (m *POMDP) Moves(state, action int) (next []int32, probability, reward []float64) {
	row := state*len(m.joint.Actions) + action
	from, to := m.moves.first[row], m.moves.first[row+1]
	return m.moves.column[from:to], m.moves.probability[from:to], m.rewards[from:to]
}

// Reward returns the expected reward of an action in a state.
func (m *POMDP) Reward(state, action int) float64 {
	_, probability, reward := m.Moves(state, action)
	sum := 0.0
	for i, p := range probability {
		sum += float64(p * reward[i])
	}
	return sum
}

// Sensor returns the sensor that is read on arriving in a state by an action.
func (m *POMDP) Sensor(action, state int) int {
	return int(m.sensorAfter[state*len(m.joint.Actions)+action])
}

// FirstSensor returns the sensor that is read on starting in a state.
func (m *POMDP) FirstSensor(state int) int { return int(m.firstSensor[state]) }

// Readings returns the observations that a sensor can give, in ascending
// order, with their probabilities.
func (m *POMDP) Readings(sensor int) (observation []int32, probability []float64) {
	return m.sensors.row(sensor)
}

// Digest returns a hash of all that a policy's value or file can depend on.
// State names are not part of it.
func (m *POMDP) Digest() [sha256.Size]byte {
	hash := sha256.New()
	w := bufio.NewWriter(hash)
	_, _ = fmt.Fprintf(w, "%q %x\n", m.agents, m.discount) // A hash never fails to write.
	put := func(bits uint64) { _, _ = w.Write(binary.LittleEndian.AppendUint64(w.AvailableBuffer(), bits)) }
	for _, list := range [][]int32{m.moves.first, m.moves.column, m.sensors.first, m.sensors.column, m.sensorAfter, m.firstSensor} {
		put(uint64(len(list)))
		for _, v := range list {
			put(uint64(v))
		}
	}
	for _, list := range [][]float64{m.start, m.moves.probability, m.rewards, m.sensors.probability} {
		for _, v := range list {
			put(math.Float64bits(v + 0)) // Adding zero turns -0 into 0.
		}
	}
	m.digestDecisions(w, put)
	_ = w.Flush()
	return [sha256.Size]byte(hash.Sum(nil))
}

// digestDecisions adds nothing for a model that has none.
func (m *POMDP) digestDecisions(w io.Writer, put func(bits uint64)) {
	if m.forbidden != nil || m.terminal != nil || len(m.limits) > 0 {
		_, _ = fmt.Fprintf(w, "%t %x %#v\n", m.forbidden, m.terminal, m.limits)
	}
	for _, measure := range m.measures {
		_, _ = fmt.Fprintf(w, "%q\n", measure.Name)
		for i := range m.States() * m.Actions() {
			put(math.Float64bits(measure.Amount(i/m.Actions(), i%m.Actions()) + 0))
		}
	}
}

// sealed finishes a new model. Sampling tables wait until something simulates.
func (m *POMDP) sealed() *POMDP {
	m.machines = sync.OnceValue(func() *machines { return newMachines(m) })
	m.rewardRange = sync.OnceValue(func() RewardRange { return measureRewards(m) })
	m.ending = sync.OnceValue(func() ending { return findEnding(m) })
	m.masking = sync.OnceValue(func() masking { return findMask(m) })
	return m
}
