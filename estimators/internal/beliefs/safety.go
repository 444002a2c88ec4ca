package beliefs

import (
	"context"
	"errors"
	"slices"

	"github.com/istate/istate/estimators/internal/shield"
	"github.com/istate/istate/models"
)

// Where a model forbids actions, each region tells which are safe, and has no others. So every
// policy over the regions is legal, and no penalty is needed.

// divide returns regions that tell which actions are safe, for so many steps.
func divide(ctx context.Context, m *models.POMDP, steps int, bytes float64) (*division, error) {
	if m.MaskTellsAll() {
		d, err := divideByObservation(m, bytes)
		if err != nil || !m.Forbids() || len(d.regions) > 1 {
			return d, err
		}
	}
	s, err := shield.New(ctx, m, steps)
	if errors.Is(err, shield.ErrTooMany) {
		return nil, ErrTooLarge
	} else if err != nil {
		return nil, err
	}
	d := &division{model: m, shield: s}
	for _, set := range s.Sets {
		d.regions = append(d.regions, set.States)
	}
	return d, nil
}

// firstRegion returns the one that an observation tells at the start.
func (d *division) firstRegion(observation int32) int32 {
	if d.shield != nil {
		return d.shield.First.Set(observation)
	}
	return d.regionOf[observation]
}

// regionAfter returns the one that an action and an observation lead to.
func (d *division) regionAfter(region, action int, observation int32) int32 {
	if d.shield != nil {
		return d.shield.Sets[region].After[action].Set(observation)
	}
	return d.regionOf[observation]
}

// lasts returns how many steps can be taken legally from a region, if an action is the first.
func (d *division) lasts(region, action int) int {
	switch {
	case d.shield != nil:
		return d.shield.Sets[region].Lasts[action]
	case d.model.Allows(int(d.regions[region][0]), action): // All its states allow the same.
		return shield.Forever
	default:
		return 0
	}
}

// safe returns a region's transitions, in which the first action that lasts longest stands in
// for each that is not safe with so many steps left.
func (d *division) safe(region int, transitions []*Transition, stepsLeft int) []*Transition {
	if !d.model.Forbids() {
		return transitions
	}
	longest := 0
	for action := range transitions {
		if d.lasts(region, action) > d.lasts(region, longest) {
			longest = action
		}
	}
	safe := slices.Clone(transitions)
	for action := range safe {
		if d.lasts(region, action) < stepsLeft {
			safe[action] = transitions[longest]
		}
	}
	return safe
}

// ended returns the states that beliefs can leave out. If the agent must remember what is allowed
// even after the end, there are none.
func (d *division) ended() []bool {
	m := d.model
	for state, hasEnded := range m.Ended() {
		for action := 0; d.shield != nil && hasEnded && action < m.Actions(); action++ {
			if !m.Allows(state, action) {
				return make([]bool, m.States())
			}
		}
	}
	return m.Ended()
}
