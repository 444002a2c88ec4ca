// Package shield works out which actions are safe for an agent that cannot see what is allowed.
//
// From all that it has seen and done, an agent knows a set of states that it may be in. An action
// is safe there if each of those states allows it, and every set that can follow has a safe action
// too. A policy is legal just if it takes only safe actions (Junges, Jansen and Seshia, 2021).
package shield

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/istate/istate/models"
)

// A Shield is the sets that an agent can come to by safe actions, and how it goes between them.
type Shield struct {
	Sets []*Set
	// First lists the sets that the first observation can tell.
	First Edges
	// IsExact is unset if the sets are wider than what the agent knows. Their safe actions are
	// then still safe, but a legal policy may do more.
	IsExact bool
	// HasTraps is set if some allowed action may lead, in time, to a set that allows none.
	// That one is safe only near the end of a horizon.
	HasTraps bool
}

// A Set is states among which the agent knows itself to be.
type Set struct {
	// States ascends.
	States []int32
	// After is by action, and lists the sets that can follow. It is empty unless Lasts is over 1.
	After []Edges
	// Lasts is, for each action, how many steps the agent can be sure to take legally if that is
	// the first. It is 0 for one that is never safe.
	Lasts []int
}

// Forever is how long a safe action lasts where there is no horizon.
const Forever = math.MaxInt

// Edges lists observations in ascending order, each with the set that it leads to.
type Edges []edge

type edge struct{ observation, set int32 }

// Set returns the number of the set that an observation leads to. It must be able to come.
func (e Edges) Set(observation int32) int32 {
	i, _ := slices.BinarySearchFunc(e, observation, func(e edge, y int32) int {
		return int(e.observation - y)
	})
	return e[i].set
}

func (s *Set) lifetime() int { return slices.Max(s.Lasts) }

// ErrTooMany reports that the sets could not be listed, and that no wider ones would do.
var ErrTooMany = errors.New("there are too many sets of states that the agent may be unsure among")

// A TrapError reports a model in which no policy is legal.
type TrapError struct {
	// States names those of a set that has no allowed action, and that no policy is sure to avoid.
	States []string
}

func (e *TrapError) Error() string {
	const shown = 6
	var names []string
	for _, name := range e.States[:min(shown, len(e.States))] {
		names = append(names, fmt.Sprintf("%q", name))
	}
	if more := len(e.States) - shown; more > 0 {
		names = append(names, fmt.Sprintf("and %d more", more))
	}
	return "no controller is legal, however large: it may be left unsure among the states " +
		strings.Join(names, ", ") + ", and no action is allowed in all of them"
}

// New returns the shield for so many steps, which may be [Forever].
// Its error is a [*TrapError] if no policy is legal, and [ErrTooMany] if it cannot tell.
func New(ctx context.Context, m *models.POMDP, steps int) (*Shield, error) {
	coarse, isExact := coarseBlocks(m)
	if !isExact {
		shield, err := newShield(ctx, m, singleStates(m), steps, true)
		if !errors.Is(err, ErrTooMany) {
			return shield, err
		}
	}
	return newShield(ctx, m, coarse, steps, isExact)
}

func newShield(ctx context.Context, m *models.POMDP, b blocks, steps int, isExact bool) (*Shield, error) {
	s, err := explore(ctx, m, b)
	if err != nil {
		return nil, err
	}
	s.IsExact = isExact
	s.findLifetimes()
	for _, first := range s.First {
		switch set := s.Sets[first.set]; {
		case set.lifetime() >= steps:
		case isExact:
			return nil, s.trapAfter(m, set)
		default:
			return nil, ErrTooMany
		}
	}
	s.prune(steps)
	return s, nil
}

// findLifetimes shortens how long each allowed action lasts, going back from the sets that allow
// none. Those that last least come first, so the first to reach an action decides it.
func (s *Shield) findLifetimes() {
	type choice struct {
		set    *Set
		action int
	}
	before := make([][]choice, len(s.Sets))
	numberOf := make(map[*Set]int, len(s.Sets))
	var doomed []*Set
	for number, set := range s.Sets {
		numberOf[set] = number
		for action, edges := range set.After {
			for _, e := range edges {
				before[e.set] = append(before[e.set], choice{set, action})
			}
		}
		if set.lifetime() == 0 {
			doomed = append(doomed, set)
		}
	}
	for i := 0; i < len(doomed); i++ {
		for _, c := range before[numberOf[doomed[i]]] {
			if c.set.Lasts[c.action] != Forever {
				continue
			}
			c.set.Lasts[c.action] = doomed[i].lifetime() + 1
			if c.set.lifetime() != Forever {
				doomed = append(doomed, c.set)
			}
		}
	}
}

// trapAfter follows a doomed set's best actions, and their worst outcomes, to one that has none.
func (s *Shield) trapAfter(m *models.POMDP, set *Set) *TrapError {
	for set.lifetime() > 0 {
		best := slices.Index(set.Lasts, set.lifetime())
		worst := slices.MinFunc(set.After[best], func(a, b edge) int {
			return cmp.Compare(s.Sets[a.set].lifetime(), s.Sets[b.set].lifetime())
		})
		set = s.Sets[worst.set]
	}
	trap := &TrapError{}
	for _, state := range set.States {
		trap.States = append(trap.States, m.StateName(int(state)))
	}
	return trap
}

// prune drops the actions that are never safe, and the sets that only those lead to.
func (s *Shield) prune(steps int) {
	all, renumbered := s.Sets, make([]int32, len(s.Sets)) // Each is one more than the number, or 0.
	s.Sets = nil
	keep := func(edges Edges) {
		for i, e := range edges {
			if renumbered[e.set] == 0 {
				s.Sets = append(s.Sets, all[e.set])
				renumbered[e.set] = int32(len(s.Sets))
			}
			edges[i].set = renumbered[e.set] - 1
		}
	}
	keep(s.First)
	for i := 0; i < len(s.Sets); i++ {
		set := s.Sets[i]
		for action, lasts := range set.Lasts {
			if steps == Forever && lasts != Forever {
				set.Lasts[action] = 0
			}
			if set.Lasts[action] <= 1 {
				set.After[action] = nil
			}
			s.HasTraps = s.HasTraps || lasts > 0 && lasts != Forever
			keep(set.After[action])
		}
	}
}
