package models

import (
	"fmt"
	"slices"

	"github.com/istate/istate/internal/samebits"
)

// A Mask says what one agent may do on what it sees: mask[observation][action].
// A nil mask allows everything.
type Mask [][]bool

// A Masked simulator forbids some actions on some observations.
type Masked interface {
	// Mask must not be changed. It may be nil.
	Mask() Mask
}

// MaskOf returns a simulator's mask, which is nil unless it is [Masked].
func MaskOf(simulator Simulator) Mask {
	if masked, has := simulator.(Masked); has {
		return masked.Mask()
	}
	return nil
}

// CheckMask returns an error if a simulator's mask leaves some observation no action.
func CheckMask(simulator Simulator) error {
	blocked := MaskOf(simulator).Blocked()
	if blocked < 0 {
		return nil
	}
	return fmt.Errorf("no action is allowed in all the states that give the observation %q, "+
		"so a legal controller must remember more than it sees", Joint(simulator.Agents()).Observations[blocked])
}

// Mask implements [Masked]. On each observation it allows the actions that every state which may
// give it allows. So a policy that keeps to it is legal. It may leave an observation no action.
func (m *POMDP) Mask() Mask { return m.masking().mask }

// MaskTellsAll reports whether each observation tells just what is allowed. Every legal policy
// then keeps to the mask. Otherwise one may do more, by remembering what it has seen and done.
func (m *POMDP) MaskTellsAll() bool { return m.masking().tellsAll }

type masking struct {
	mask     Mask
	tellsAll bool
}

func findMask(m *POMDP) masking {
	if !m.Forbids() {
		return masking{tellsAll: true}
	}
	// Many states share a sensor, and a sensor may give many observations.
	bySensor := newAgreement(m.Sensors())
	allowed := make([]bool, m.Actions())
	m.EachLegalArrival(func(state, sensor int) {
		for action := range allowed {
			allowed[action] = m.Allows(state, action)
		}
		bySensor.note(sensor, allowed)
	})
	byObservation := newAgreement(len(m.joint.Observations))
	for sensor, allowed := range bySensor.rows {
		observations, _ := m.Readings(sensor)
		for i := 0; i < len(observations) && allowed != nil; i++ {
			byObservation.note(int(observations[i]), allowed)
		}
	}
	for y, row := range byObservation.rows {
		if row == nil { // It is never made.
			byObservation.rows[y] = slices.Repeat([]bool{true}, m.Actions())
		}
	}
	return masking{byObservation.rows, bySensor.isUnanimous && byObservation.isUnanimous}
}

// An agreement keeps, for each row, what all the lists that were noted there allow.
type agreement struct {
	rows        Mask
	isUnanimous bool
}

func newAgreement(rows int) *agreement { return &agreement{make(Mask, rows), true} }

func (a *agreement) note(row int, allowed []bool) {
	if a.rows[row] == nil {
		a.rows[row] = slices.Clone(allowed)
	}
	for action, is := range allowed {
		if a.rows[row][action] != is {
			a.rows[row][action], a.isUnanimous = false, false
		}
	}
}

// EachLegalArrival calls visit for each way in which allowed actions can bring the agent to a
// state, the start too, with the sensor that is then read. The states nearest the start come first.
func (m *POMDP) EachLegalArrival(visit func(state, sensor int)) {
	isReached := make([]bool, m.States())
	var waiting []int
	arrive := func(state, sensor int) {
		visit(state, sensor)
		if !isReached[state] {
			isReached[state] = true
			waiting = append(waiting, state)
		}
	}
	for state, chance := range m.start {
		if chance > 0 {
			arrive(state, m.FirstSensor(state))
		}
	}
	for ; len(waiting) > 0; waiting = waiting[1:] {
		for action := range m.Actions() {
			next, _, _ := m.Moves(waiting[0], action)
			for i := 0; i < len(next) && m.Allows(waiting[0], action); i++ {
				arrive(int(next[i]), m.Sensor(action, int(next[i])))
			}
		}
	}
}

// LegallyReachable reports, for each state, whether allowed actions can lead there.
func (m *POMDP) LegallyReachable() []bool {
	if !m.Forbids() {
		return m.Reachable()
	}
	isReached := make([]bool, m.States())
	m.EachLegalArrival(func(state, _ int) { isReached[state] = true })
	return isReached
}

// Blocked returns an observation on which the mask allows nothing, or -1.
// The methods below take only a mask that has none.
func (mask Mask) Blocked() (observation int) {
	return slices.IndexFunc(mask, func(row []bool) bool { return !slices.Contains(row, true) })
}

// Instead returns the action itself if that is allowed, and otherwise the first that is.
func (mask Mask) Instead(observation, action int) int {
	if mask == nil || mask[observation][action] {
		return action
	}
	return slices.Index(mask[observation], true)
}

// Parameters returns the places of the forbidden actions' logits, among a controller's parameters.
func (mask Mask) Parameters(policy *Policy) (places []int) {
	if mask == nil {
		return nil
	}
	marked := policy.With(nil)
	for y, rows := range marked.Controllers[0].Theta {
		for _, logits := range rows {
			for action := range logits {
				if !mask[y][action] {
					logits[action] = 1
				}
			}
		}
	}
	for place, mark := range marked.Parameters() {
		if mark != 0 {
			places = append(places, place)
		}
	}
	return places
}

// Redirect returns the controller that takes [Mask.Instead] of each action that this one takes.
func (mask Mask) Redirect(policy *Policy) *Policy {
	if mask == nil {
		return policy
	}
	redirected := policy.With(policy.Parameters())
	for y, rows := range redirected.Controllers[0].Theta {
		if !slices.Contains(mask[y], false) {
			continue
		}
		for _, logits := range rows {
			Softmax(logits)
			for action, chance := range logits {
				logits[action] = 0
				logits[mask.Instead(y, action)] += chance
			}
			ToLogits(logits)
		}
	}
	return redirected
}

// ToLogits reverses [Softmax], in place. A chance of 0 becomes [Never].
func ToLogits(chances []float64) {
	largest := slices.Max(chances)
	for i, chance := range chances {
		chances[i] = Never
		if chance > 0 {
			chances[i] = samebits.Log(chance / largest)
		}
	}
}
