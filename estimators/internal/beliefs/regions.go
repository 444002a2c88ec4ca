package beliefs

import (
	"slices"

	"github.com/istate/istate/estimators/internal/shield"
	"github.com/istate/istate/models"
)

// A division says which states each region has, and which region each observation tells.
type division struct {
	model *models.POMDP
	// regions lists each one's states, in the order of compare. They may overlap a little.
	regions [][]int32
	// bySensors is set if states that look alike are put together, so that transitions have runs.
	// Otherwise they ascend.
	bySensors bool
	// regionOf is by observation. It means nothing for one that is never made.
	regionOf []int32
	// shield, if it is not nil, takes the place of regionOf. Its sets are the regions.
	shield *shield.Shield
}

func (d *division) places() (count int) {
	for _, states := range d.regions {
		count += len(states)
	}
	return count
}

// placeOf returns a state's place in a region.
func (d *division) placeOf(region, state int32) int32 {
	states := d.regions[region]
	if d.bySensors {
		place, _ := slices.BinarySearchFunc(states, state, d.compare)
		return int32(place)
	}
	if first := states[0]; int(states[len(states)-1]-first) == len(states)-1 { // They follow on, as a factored model's do.
		return state - first
	}
	place, _ := slices.BinarySearch(states, state)
	return int32(place)
}

func (d *division) compare(a, b int32) int {
	for action := range d.model.Actions() {
		if order := d.model.Sensor(action, int(a)) - d.model.Sensor(action, int(b)); order != 0 {
			return order
		}
	}
	return int(a - b)
}

// groupAlike puts the states that look alike together, if there are few ways to look and each gives
// many observations.
func (d *division) groupAlike() {
	const many, alike = 3, 3
	m, readings := d.model, 0
	for sensor := range m.Sensors() {
		observations, _ := m.Readings(sensor)
		readings += len(observations)
	}
	d.bySensors = readings > many*m.Sensors() && m.States() >= alike*m.Sensors()
	for _, states := range d.regions {
		if d.bySensors {
			slices.SortFunc(states, d.compare)
		}
	}
}

// divideByObservation gives each observation the states in which it can be made. Observations
// whose states overlap much share a region, since a vector that suits the beliefs after one may
// suit those after the other.
func divideByObservation(m *models.POMDP, bytes float64) (*division, error) {
	later, first, err := statesByObservation(m, bytes)
	if err != nil {
		return nil, err
	}
	d := &division{model: m, regionOf: make([]int32, len(later))}
	reachable := reachableStates(m)
	holders := make([][]int32, m.States()) // the regions that have each state
	const mostCopies = 2
	room := mostCopies * len(reachable)
	for y, states := range later {
		if len(states) == 0 {
			continue
		}
		states = union(states, first[y])
		region, shared := d.mostOverlapping(states, holders)
		const much = 4 // A quarter of the smaller set.
		if shared == 0 || much*shared < min(len(states), len(d.regions[region])) {
			region = int32(len(d.regions))
		}
		room -= d.give(y, region, states, holders)
		if room < 0 {
			return &division{model: m, regions: [][]int32{reachable}, regionOf: make([]int32, len(later))}, nil
		}
	}
	// An observation that comes only at the start widens no region, which would burden all the
	// later steps.
	for y, states := range first {
		if len(states) == 0 || len(later[y]) > 0 {
			continue
		}
		region, shared := d.mostOverlapping(states, holders)
		if shared < len(states) {
			region = int32(len(d.regions))
		}
		d.give(y, region, states, holders)
	}
	return d, nil
}

// mostOverlapping returns the region that has the most of some states, and how many it has.
func (d *division) mostOverlapping(states []int32, holders [][]int32) (region int32, shared int) {
	counts := map[int32]int{}
	for _, state := range states {
		for _, holder := range holders[state] {
			counts[holder]++
			if counts[holder] > shared {
				region, shared = holder, counts[holder]
			}
		}
	}
	return region, shared
}

// give makes an observation tell a region, which may be the next new one, and returns how many
// states that gains.
func (d *division) give(observation int, region int32, states []int32, holders [][]int32) (gained int) {
	if int(region) == len(d.regions) {
		d.regions = append(d.regions, nil)
	}
	d.regionOf[observation] = region
	for _, state := range states {
		if !slices.Contains(holders[state], region) {
			holders[state] = append(holders[state], region)
			gained++
		}
	}
	if gained > 0 {
		d.regions[region] = union(d.regions[region], states)
	}
	return gained
}

func union(a, b []int32) []int32 {
	both := slices.Concat(a, b)
	slices.Sort(both)
	return slices.Compact(both)
}

func reachableStates(m *models.POMDP) (states []int32) {
	for state, reachable := range m.LegallyReachable() {
		if reachable {
			states = append(states, int32(state))
		}
	}
	return states
}

// statesByObservation lists the states in which each observation can be made: after an action, and
// at the start.
func statesByObservation(m *models.POMDP, bytes float64) (later, first [][]int32, err error) {
	actions, observations := m.Actions(), len(m.Joint().Observations)
	ended := m.Ended()
	entered := make([]bool, m.States()*actions) // by the state arrived in, and the action
	for _, state := range reachableStates(m) {
		for action := range actions {
			if !m.Allows(int(state), action) {
				continue
			}
			next, _, _ := m.Moves(int(state), action)
			for _, j := range next {
				entered[int(j)*actions+action] = !ended[j]
			}
		}
	}
	later, first = make([][]int32, observations), make([][]int32, observations)
	note := func(lists [][]int32, state, sensor int) {
		seen, _ := m.Readings(sensor)
		bytes -= float64(readingBytes * len(seen)) // The transitions will need as much.
		for _, y := range seen {
			if count := len(lists[y]); count == 0 || lists[y][count-1] != int32(state) {
				lists[y] = append(lists[y], int32(state))
			}
		}
	}
	for state, p := range m.Start() {
		if p > 0 {
			note(first, state, m.FirstSensor(state))
		}
		for action := range actions {
			if entered[state*actions+action] {
				note(later, state, m.Sensor(action, state))
			}
		}
		if bytes < 0 {
			return nil, nil, ErrTooLarge
		}
	}
	return later, first, nil
}
