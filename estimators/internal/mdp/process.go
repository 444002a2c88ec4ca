// Package mdp solves Markov decision processes exactly, under every objective.
//
// The process may be a model whose agent sees the state, which no other agent can beat.
// It may also be one that a planner has made of beliefs.
package mdp

import (
	"math"
	"slices"

	"github.com/istate/istate/models"
)

// A Process is an MDP.
type Process interface {
	States() int
	// Choices returns how many a state has. One that has none is an end, and is worth 0.
	Choices(state int) int
	// Choice returns one of them. Its slices last until the next call.
	Choice(state, choice int) Choice
	// IsInstant reports whether a state's choices pay nothing and take no time.
	// They may lead to another such state only if that has a lower number.
	IsInstant(state int) bool
}

// A Choice is what an action does in a state. Its chances are positive, and add up to 1.
type Choice struct {
	Reward  float64
	Next    []int32
	Chances []float64
}

// Seen returns the process of an agent that sees a model's state. Its choices are the actions, of
// which one that is not allowed stands for the first that is. The states that have ended, and those
// that cannot be reached, are ends.
func Seen(m *models.POMDP) Process { return &seen{m, m.LegallyReachable(), m.Ended()} }

type seen struct {
	model            *models.POMDP
	reachable, ended []bool
}

func (s *seen) States() int { return s.model.States() }

func (s *seen) Choices(state int) int {
	if s.ended[state] || !s.reachable[state] {
		return 0
	}
	return s.model.Actions()
}

func (s *seen) Choice(state, action int) Choice {
	action = s.model.Instead(state, action)
	next, chances, _ := s.model.Moves(state, action)
	return Choice{s.model.Reward(state, action), next, chances}
}

func (s *seen) IsInstant(int) bool { return false }

// FirstActions takes the solution of a model's [Seen] process. It returns the best first action for
// an agent that will see the state only after that, by the sensor that it reads at the start, and
// what the start is then worth.
func (s *Solution) FirstActions(m *models.POMDP) (actions []int, value float64) {
	starts := make([]Choice, m.Sensors())
	for state, chance := range m.Start() {
		if start := &starts[m.FirstSensor(state)]; chance > 0 {
			start.Next, start.Chances = append(start.Next, int32(state)), append(start.Chances, chance)
		}
	}
	actions, q := make([]int, len(starts)), make([]float64, m.States())
	for sensor, start := range starts {
		if len(start.Next) == 0 {
			continue
		}
		best := math.Inf(-1)
		for action := range m.Actions() {
			forbids := func(state int32) bool { return !m.Allows(int(state), action) }
			if slices.ContainsFunc(start.Next, forbids) {
				continue
			}
			for _, state := range start.Next {
				q[state] = s.Q(int(state), action)
			}
			if worth := start.Expected(q); worth > best {
				best, actions[sensor] = worth, action
			}
		}
		if math.IsInf(best, -1) {
			return actions, best
		}
		value += best
	}
	return actions, value
}
