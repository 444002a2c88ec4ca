package models

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

func (m *POMDP) defineSensors(d Definition) error {
	m.sensors.first = []int32{0}
	m.sensorAfter = make([]int32, d.States*m.Actions())
	m.firstSensor = make([]int32, d.States)
	set := &sensorSet{rows: &m.sensors, known: map[string]int32{}, declared: d.Agents, actual: m.agents}
	for state := range d.States {
		if err := m.defineSensorsIn(d, state, set); err != nil {
			return fmt.Errorf("observations in state %s: %w", m.StateName(state), err)
		}
	}
	if !d.startsBlind() {
		return nil
	}
	// Each agent's last observation makes the last joint one.
	blind, err := set.intern(row{{index: len(m.joint.Observations) - 1, probability: 1}})
	for state := range m.firstSensor {
		m.firstSensor[state] = blind
	}
	return err
}

func (m *POMDP) defineSensorsIn(d Definition, state int, set *sensorSet) (err error) {
	see := set.listed.chance
	if d.Observe != nil {
		d.Observe(state, see)
		if m.firstSensor[state], err = set.takeListed(); err != nil {
			return err
		}
	}
	after := m.sensorAfter[state*m.Actions():][:m.Actions()]
	for action := range after {
		if d.ObserveAfter == nil {
			after[action] = m.firstSensor[state]
			continue
		}
		d.ObserveAfter(action, state, see)
		if len(set.listed) == 0 {
			m.gaps.sensors = append(m.gaps.sensors, int32(state*m.Actions()+action))
			see(0, 1)
		}
		if after[action], err = set.takeListed(); err != nil {
			return err
		}
	}
	return nil
}

// A sensorSet stores each distinct distribution once.
type sensorSet struct {
	rows  *sparseRows
	known map[string]int32
	// declared is the agents as a definition gives them, and actual as the model has them, perhaps with StartObservation.
	declared, actual []Agent

	listed row
	key    []byte
}

// takeListed checks what has been listed, and returns its sensor.
func (s *sensorSet) takeListed() (int32, error) {
	observations := 1
	for _, agent := range s.declared {
		observations *= len(agent.Observations)
	}
	if err := s.listed.finish(observations); err != nil {
		return 0, err
	}
	outcomes := s.listed
	s.listed = s.listed[:0]
	for i := range outcomes {
		outcomes[i].index = s.renumber(outcomes[i].index)
	}
	return s.intern(outcomes)
}

// renumber turns a joint observation of the declared agents into the same one of the actual agents.
func (s *sensorSet) renumber(declared int) (actual int) {
	place := 1
	for i, agent := range slices.Backward(s.declared) {
		actual += place * (declared % len(agent.Observations))
		declared /= len(agent.Observations)
		place *= len(s.actual[i].Observations)
	}
	return actual
}

func (s *sensorSet) intern(outcomes row) (int32, error) {
	s.key = s.key[:0]
	for _, o := range outcomes {
		s.key = binary.LittleEndian.AppendUint32(s.key, uint32(o.index))
		s.key = binary.LittleEndian.AppendUint64(s.key, math.Float64bits(o.probability))
	}
	if sensor, ok := s.known[string(s.key)]; ok {
		return sensor, nil
	}
	sensor := int32(len(s.known))
	s.known[string(s.key)] = sensor
	return sensor, s.rows.append(outcomes)
}
