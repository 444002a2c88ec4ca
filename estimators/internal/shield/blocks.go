package shield

import (
	"fmt"

	"github.com/istate/istate/models"
)

// blocks divides the states that a legal policy can come to. Those of a block allow the same
// actions, and a set has all of a block or none of it. The larger they are, the fewer the sets.
type blocks struct {
	// of is by state, and members by block.
	of      []int32
	members [][]int32
}

// divide makes a block of the states that have the same key.
func divide[Key comparable](m *models.POMDP, keyOf func(state int) Key) blocks {
	b, numbers := blocks{of: make([]int32, m.States())}, map[Key]int32{}
	for state, isReached := range m.LegallyReachable() {
		if !isReached {
			continue
		}
		key := keyOf(state)
		if _, isKnown := numbers[key]; !isKnown {
			numbers[key] = int32(len(b.members))
			b.members = append(b.members, nil)
		}
		b.of[state] = numbers[key]
		b.members[b.of[state]] = append(b.members[b.of[state]], int32(state))
	}
	return b
}

// singleStates returns the blocks whose sets are just what the agent knows.
func singleStates(m *models.POMDP) blocks { return divide(m, func(state int) int { return state }) }

// coarseBlocks divides the states by their class, and then by what they allow. It reports whether
// the second step split no class. The agent then always knows just what is allowed, as when that
// depends on how many inspections it has used, and each set is one block.
func coarseBlocks(m *models.POMDP) (b blocks, isExact bool) {
	type key struct {
		class   int32
		allowed string
	}
	c := findClasses(m)
	b = divide(m, func(state int) key {
		allowed := make([]bool, m.Actions())
		for action := range allowed {
			allowed[action] = m.Allows(state, action)
		}
		return key{c.find(int32(state)), fmt.Sprint(allowed)}
	})
	return b, len(b.members) == len(divide(m, func(state int) int32 { return c.find(int32(state)) }).members)
}

// classes is the finest division of the states for which the agent always knows its class:
// one class, one action and one observation always lead to one class.
type classes struct {
	// leader is, for each state, another of its class or itself.
	leader []int32
	// after is by a class's leader, and has a state of the class that each event leads to.
	after []map[event]int32
	// clashes lists pairs of states whose classes have yet to be joined.
	clashes [][2]int32
}

type event struct{ action, observation int32 }

func findClasses(m *models.POMDP) *classes {
	// The time before the first observation is a class of its own, which follows the states.
	outset := int32(m.States())
	c := &classes{leader: make([]int32, outset+1), after: make([]map[event]int32, outset+1)}
	for state := range c.leader {
		c.leader[state] = int32(state)
	}
	arrive := func(from int32, action int, to int32, sensor int) {
		observations, _ := m.Readings(sensor)
		for _, y := range observations {
			c.note(c.find(from), event{int32(action), y}, to)
		}
		c.settle()
	}
	for state, chance := range m.Start() {
		if chance > 0 {
			arrive(outset, 0, int32(state), m.FirstSensor(state))
		}
	}
	for state, isReached := range m.LegallyReachable() {
		for action := range m.Actions() {
			if !isReached || !m.Allows(state, action) {
				continue
			}
			next, _, _ := m.Moves(state, action)
			for _, to := range next {
				arrive(int32(state), action, to, m.Sensor(action, int(to)))
			}
		}
	}
	return c
}

func (c *classes) find(state int32) int32 {
	for c.leader[state] != state {
		c.leader[state] = c.leader[c.leader[state]]
		state = c.leader[state]
	}
	return state
}

// note records that an event can lead from a leader's class to a state.
func (c *classes) note(leader int32, e event, to int32) {
	if c.after[leader] == nil {
		c.after[leader] = map[event]int32{}
	}
	if other, isKnown := c.after[leader][e]; isKnown {
		c.clashes = append(c.clashes, [2]int32{other, to})
	} else {
		c.after[leader][e] = to
	}
}

// settle joins the classes that clash, and then those that they lead to alike.
// The order of a map changes which state leads a class, but not which states it has.
func (c *classes) settle() {
	for len(c.clashes) > 0 {
		clash := c.clashes[len(c.clashes)-1]
		c.clashes = c.clashes[:len(c.clashes)-1]
		kept, joining := c.find(clash[0]), c.find(clash[1])
		if kept == joining {
			continue
		}
		if len(c.after[kept]) < len(c.after[joining]) {
			kept, joining = joining, kept
		}
		c.leader[joining] = kept
		for e, to := range c.after[joining] {
			c.note(kept, e, to)
		}
		c.after[joining] = nil
	}
}
