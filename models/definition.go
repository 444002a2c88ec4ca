package models

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

const (
	// MaxStates is the largest number of states, actions or observations in a model.
	MaxStates = 10_000_000
	// MaxEntries is the largest number of possible transitions, of sensor
	// readings, and of (state, action) pairs in a model.
	MaxEntries = 100_000_000

	// Rows this near to summing to 1 are left alone, so that rescaling twice changes nothing.
	exactSum = 1e-12
	// Rows further off than this are mistakes.
	roundedSum = 1e-5
)

// A Definition describes a POMDP by functions that list outcomes. An outcome
// listed twice is merged, and a row within 1e-5 of summing to 1 is rescaled.
// Move and ObserveAfter need list nothing for a row that no policy can come to.
type Definition struct {
	// States is the number of states.
	States int
	// StateName names a state. It may be nil.
	StateName func(state int) string
	// Agents lists the decision makers. The functions below deal in their
	// joint actions and observations: see [Joint].
	Agents []Agent
	// Discount is in [0, 1]. Use 1 for a model judged by its average reward.
	Discount float64
	// Start lists the states that the process can start in.
	Start func(in func(state int, probability float64))
	// Move lists what an action can lead to.
	Move func(state, action int, to func(next int, probability, reward float64))
	// Observe lists what can be seen in a state, at the start too.
	Observe func(state int, see func(observation int, probability float64))
	// ObserveAfter is the alternative to Observe where what is seen depends on the last action.
	// Unless Observe is given too, to say what is seen at the start, each agent gains
	// [StartObservation]. The function does not count that one.
	ObserveAfter func(action, state int, see func(observation int, probability float64))
	// Transitions, if it is known, is how many outcomes Move lists in all. It saves memory while
	// building.
	Transitions int
	// Decisions is optional. Move need list nothing for an action where that is not allowed.
	Decisions Decisions
}

// New checks a definition and builds its model.
func New(d Definition) (*POMDP, error) {
	if err := d.check(); err != nil {
		return nil, err
	}
	m := &POMDP{agents: slices.Clone(d.Agents), stateName: d.StateName, discount: d.Discount, start: make([]float64, d.States)}
	if d.startsBlind() {
		for i, agent := range d.Agents {
			m.agents[i].Observations = append(slices.Clone(agent.Observations), StartObservation)
		}
	}
	m.joint = Joint(m.agents)
	if d.States*m.Actions() > MaxEntries {
		return nil, fmt.Errorf("%d states and %d actions pass the limit of %d pairs", d.States, m.Actions(), MaxEntries)
	}

	var start row
	d.Start(start.chance)
	if err := start.finish(d.States); err != nil {
		return nil, fmt.Errorf("start: %w", err)
	}
	for _, o := range start {
		m.start[o.index] = o.probability
	}
	if err := m.defineAllowed(d.Decisions.Allowed); err != nil {
		return nil, err
	}
	if err := m.defineMoves(d); err != nil {
		return nil, err
	}
	if err := m.defineSensors(d); err != nil {
		return nil, err
	}
	if err := cmp.Or(m.checkGaps(), m.defineAmounts(d.Decisions)); err != nil {
		return nil, err
	}
	return m.sealed(), nil
}

func (d Definition) check() error {
	switch {
	case d.States < 1 || d.States > MaxStates:
		return fmt.Errorf("a model has 1 to %d states, not %d", MaxStates, d.States)
	case len(d.Agents) == 0 || slices.ContainsFunc(d.Agents, func(a Agent) bool { return len(a.Actions) == 0 || len(a.Observations) == 0 }):
		return errors.New("a model needs an agent, and each agent an action and an observation")
	case !(d.Discount >= 0 && d.Discount <= 1):
		return fmt.Errorf("discount %v is not between 0 and 1", d.Discount)
	case d.Start == nil || d.Move == nil || d.Observe == nil && d.ObserveAfter == nil:
		return errors.New("a definition needs Start, Move, and at least one of Observe and ObserveAfter")
	}
	return nil
}

func (d Definition) startsBlind() bool { return d.Observe == nil }

func (m *POMDP) defineMoves(d Definition) error {
	m.moves.first = make([]int32, 1, d.States*m.Actions()+1)
	expected := min(max(d.Transitions, 0), MaxEntries)
	m.moves.column = make([]int32, 0, expected)
	m.moves.probability = make([]float64, 0, expected)
	m.rewards = make([]float64, 0, expected)
	var r row
	add := r.add
	for state := range d.States {
		for action, name := range m.joint.Actions {
			r = r[:0]
			d.Move(state, action, add)
			if len(r) == 0 {
				// There is no need to build the rest to know that this is reached.
				if m.start[state] > 0 && m.Allows(state, action) {
					return m.emptyRow(state, action, false)
				}
				m.gaps.moves = append(m.gaps.moves, int32(state*m.Actions()+action))
				r.chance(state, 1)
			}
			if err := r.finish(d.States); err != nil {
				return fmt.Errorf("action %s in state %s: %w", name, m.StateName(state), err)
			}
			if err := m.moves.append(r); err != nil {
				return err
			}
			for _, o := range r {
				m.rewards = append(m.rewards, o.reward)
			}
		}
	}
	if len(m.rewards) != expected { // Give back what is spare, which can be a fifth of the model.
		m.moves.column = slices.Clone(m.moves.column)
		m.moves.probability = slices.Clone(m.moves.probability)
		m.rewards = slices.Clone(m.rewards)
	}
	return nil
}

func (r *sparseRows) append(outcomes row) error {
	if len(r.column)+len(outcomes) > MaxEntries {
		return fmt.Errorf("the model passes the limit of %d non-zero probabilities", MaxEntries)
	}
	for _, o := range outcomes {
		r.column = append(r.column, int32(o.index))
		r.probability = append(r.probability, o.probability)
	}
	r.first = append(r.first, int32(len(r.column)))
	return nil
}

// An entry is one outcome of a row.
type entry struct {
	index               int
	probability, reward float64
}

// A row is one distribution while it is being listed.
type row []entry

func (r *row) add(index int, probability, reward float64) {
	if probability != 0 {
		*r = append(*r, entry{index, probability, reward})
	}
}

func (r *row) chance(index int, probability float64) { r.add(index, probability, 0) }

// finish checks, sorts, merges and rescales the row.
func (r *row) finish(size int) error {
	slices.SortStableFunc(*r, func(a, b entry) int { return cmp.Compare(a.index, b.index) })
	merged, sum := (*r)[:0], 0.0
	for _, o := range *r {
		switch {
		case o.index < 0 || o.index >= size:
			return fmt.Errorf("outcome %d is not between 0 and %d", o.index, size-1)
		case !(o.probability > 0):
			return fmt.Errorf("%v is not a probability", o.probability)
		case math.IsNaN(o.reward) || math.IsInf(o.reward, 0):
			return fmt.Errorf("reward %v is not finite", o.reward)
		}
		sum += o.probability
		if len(merged) == 0 || merged[len(merged)-1].index != o.index {
			merged = append(merged, o)
			continue
		}
		last := &merged[len(merged)-1]
		last.probability += o.probability
		last.reward += float64((o.reward - last.reward) * (o.probability / last.probability))
	}
	*r = merged
	off := math.Abs(sum - 1)
	if !(off <= roundedSum) {
		return fmt.Errorf("probabilities sum to %.8g, not 1", sum)
	}
	if off > exactSum+math.Ldexp(float64(len(merged)), -53) {
		for i := range merged {
			merged[i].probability /= sum
		}
	}
	return nil
}
