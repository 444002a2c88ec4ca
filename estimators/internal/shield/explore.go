package shield

import (
	"context"
	"fmt"
	"slices"

	"github.com/istate/istate/models"
)

// The sets may hold leastRoom states in all, and roomPerState more for each of the model's. Any
// model of up to 11 states is then within it. A planner keeps values for every state of every set.
const leastRoom, roomPerState = 12_000, 16

// An explorer lists the sets that allowed actions can lead to.
type explorer struct {
	model  *models.POMDP
	blocks blocks
	sets   []*Set
	// numbers has each set's, by the text of its blocks.
	numbers map[string]int32
	// room is how many more states the sets may hold.
	room int
	// arrived is by observation, and lists the blocks that it may be made in. Made lists those
	// observations that have any.
	arrived [][]int32
	made    []int32
}

// explore returns a shield in which each allowed action seems to last for ever.
func explore(ctx context.Context, m *models.POMDP, b blocks) (*Shield, error) {
	e := &explorer{
		model: m, blocks: b, numbers: map[string]int32{}, room: leastRoom + roomPerState*m.States(),
		arrived: make([][]int32, len(m.Joint().Observations)),
	}
	for state, chance := range m.Start() {
		if chance > 0 {
			e.arrive(state, m.FirstSensor(state))
		}
	}
	first := e.takeArrivals()
	for i := 0; i < len(e.sets); i++ {
		switch {
		case ctx.Err() != nil:
			return nil, context.Cause(ctx)
		case e.room < 0:
			return nil, ErrTooMany
		}
		for action := range m.Actions() {
			e.follow(e.sets[i], action)
		}
	}
	return &Shield{Sets: e.sets, First: first}, nil
}

// follow finds where an action leads from a set, if all its states allow that.
func (e *explorer) follow(set *Set, action int) {
	m := e.model
	if slices.ContainsFunc(set.States, func(state int32) bool { return !m.Allows(int(state), action) }) {
		return
	}
	var arrivals []int32
	for _, state := range set.States {
		next, _, _ := m.Moves(int(state), action)
		arrivals = append(arrivals, next...)
	}
	for _, state := range distinct(arrivals) {
		e.arrive(int(state), m.Sensor(action, int(state)))
	}
	set.After[action], set.Lasts[action] = e.takeArrivals(), Forever
}

func (e *explorer) arrive(state, sensor int) {
	observations, _ := e.model.Readings(sensor)
	for _, y := range observations {
		if len(e.arrived[y]) == 0 {
			e.made = append(e.made, y)
		}
		e.arrived[y] = append(e.arrived[y], e.blocks.of[state])
	}
}

// takeArrivals makes a set of those that give each observation.
func (e *explorer) takeArrivals() (edges Edges) {
	for _, y := range distinct(e.made) {
		edges = append(edges, edge{y, e.setOf(distinct(e.arrived[y]))})
		e.arrived[y] = e.arrived[y][:0]
	}
	e.made = e.made[:0]
	return edges
}

// setOf returns the number of the set that some blocks make, which may be a new one.
func (e *explorer) setOf(blocks []int32) int32 {
	key := fmt.Sprint(blocks)
	if number, isKnown := e.numbers[key]; isKnown {
		return number
	}
	actions := e.model.Actions()
	set := &Set{After: make([]Edges, actions), Lasts: make([]int, actions)}
	for _, block := range blocks {
		set.States = append(set.States, e.blocks.members[block]...)
	}
	slices.Sort(set.States)
	e.room -= len(set.States)
	e.numbers[key] = int32(len(e.sets))
	e.sets = append(e.sets, set)
	return e.numbers[key]
}

// distinct sorts a list in place, and returns it with no repeats.
func distinct(list []int32) []int32 {
	slices.Sort(list)
	return slices.Compact(list)
}
