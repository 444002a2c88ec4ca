package models

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
)

// A Topology says where a controller can go: element [y][g] lists the
// I-states that g may move to on observation y.
type Topology [][][]int

// DenseTopology lets every I-state move to every other.
func DenseTopology(observations, istates int) Topology {
	all := make([]int, istates)
	for h := range all {
		all[h] = h
	}
	return newTopology(observations, istates, func() []int { return all })
}

// RandomTopology draws degree distinct successors for each observation and
// I-state. One draw for each I-state would not do: the observation could then
// not steer the controller, and the gradient at the start would be zero.
func RandomTopology(observations, istates, degree int, random *rand.Rand) Topology {
	deck := DenseTopology(1, istates)[0][0]
	degree = min(degree, istates)
	return newTopology(observations, istates, func() []int {
		for i := range degree {
			j := i + random.IntN(istates-i)
			deck[i], deck[j] = deck[j], deck[i]
		}
		return slices.Sorted(slices.Values(deck[:degree]))
	})
}

func newTopology(observations, istates int, successors func() []int) Topology {
	t := make(Topology, observations)
	for y := range t {
		t[y] = make([][]int, istates)
		for g := range t[y] {
			t[y][g] = successors()
		}
	}
	return t
}

// IStates returns the number of I-states.
func (t Topology) IStates() int { return len(t[0]) }

// Degree returns the largest number of successors.
func (t Topology) Degree() int {
	degree := 0
	for _, rows := range t {
		for _, next := range rows {
			degree = max(degree, len(next))
		}
	}
	return degree
}

func (t Topology) check(observations int) error {
	if len(t) != observations {
		return fmt.Errorf("next has %d rows, but needs one for each of the %d observations", len(t), observations)
	}
	if observations == 0 || t.IStates() == 0 {
		return errors.New("a controller needs an observation and an I-state")
	}
	seen := make([]bool, t.IStates())
	for y, rows := range t {
		if len(rows) != len(seen) {
			return fmt.Errorf("next[%d] has %d I-states, but next[0] has %d", y, len(rows), len(seen))
		}
		for g, next := range rows {
			if len(next) == 0 {
				return fmt.Errorf("next[%d][%d] is empty", y, g)
			}
			for _, h := range next {
				if h < 0 || h >= len(seen) {
					return fmt.Errorf("next[%d][%d] holds %d, but I-states run from 0 to %d", y, g, h, len(seen)-1)
				}
				if seen[h] {
					return fmt.Errorf("next[%d][%d] holds %d twice", y, g, h)
				}
				seen[h] = true
			}
			for _, h := range next {
				seen[h] = false
			}
		}
	}
	return nil
}
