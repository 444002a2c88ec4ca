// Package seeing is the method that supposes that the agent sees the state.
// That always gives a bound. If the agent really does, it also gives the best controller.
package seeing

import (
	"context"
	"slices"

	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/choice"
	"github.com/istate/istate/estimators/internal/mdp"
	"github.com/istate/istate/estimators/internal/tape"
	"github.com/istate/istate/estimators/solve/internal/method"
	"github.com/istate/istate/estimators/solve/internal/reshape"
	"github.com/istate/istate/models"
)

// A Method has one turn, and no settings.
type Method struct{ method.Brief }

// New returns the method.
func New(brief method.Brief) method.Method { return Method{brief} }

// Advance implements method.Method.
func (m Method) Advance(ctx context.Context) (method.Turn, error) {
	p := m.Problem
	first, bound := p.Seen.FirstActions(p.Levelled)
	turn := method.Turn{Work: p.Seen.Work, Bound: &bound, Done: true}
	told, isSeen := statesTold(p.Levelled)
	if !isSeen {
		// Acting at random is sure to end, if no risk prevents it, and it will do until a better
		// controller is found. But it reaches every state: on RockSample_11_11, scoring it took 16
		// s.
		const quick = 0.05 // seconds, by a low estimate
		if gamp.Cost(p.Size, p.Objective).Seconds < quick {
			turn.Offer(models.UniformPolicy(p.Model.Agents()))
		}
		return turn, nil
	}
	turn.Offer(m.controller(told, first, [][]int32{p.Seen.Policy}))
	steps := p.Objective.Steps()
	if steps < 2 || !p.Seen.Exact {
		return turn, nil
	}
	const bytesPerRow = 100 // with the copies that scoring and writing make
	if rows := float64(steps) * float64(len(told)); steps >= m.IStates || rows*float64(bytesPerRow+8*p.Model.Actions()) > m.Bytes {
		turn.Attainable = new(p.Restore(bound))
		return turn, nil
	}
	solution, err := mdp.Solve(ctx, mdp.Seen(p.Levelled), mdp.Options{Objective: p.Objective, Rules: true})
	if err == nil && solution.Exact {
		turn.Offers = append(turn.Offers, method.Offer{Policy: m.controller(told, first, solution.Rules), Value: &bound})
	}
	return turn, err
}

// Conclude implements method.Method.
func (Method) Conclude() {}

// Keep implements method.Method.
func (Method) Keep(*tape.Tape) {}

// These stand for the state that an observation tells.
const (
	// none is for one that is never made before the end.
	none = -1
	// severalStarts is for one that is made only at the start, in several states.
	severalStarts = -2
)

// IsSeen reports whether a model has one agent, whose every observation but the first tells the
// state.
func IsSeen(m *models.POMDP) bool {
	_, isSeen := statesTold(m)
	return isSeen
}

// statesTold returns the state that each observation tells. It reports whether the model has one
// agent, and all do but those at the start.
func statesTold(m *models.POMDP) (told []int, isSeen bool) {
	if len(m.Agents()) > 1 {
		return nil, false
	}
	told, isSeen = slices.Repeat([]int{none}, len(m.Joint().Observations)), true
	for state, reachable := range m.LegallyReachable() {
		for action := 0; reachable && isSeen && action < m.Actions(); action++ {
			if !m.Allows(state, action) {
				continue
			}
			next, _, _ := m.Moves(state, action)
			for _, j := range next {
				observations, _ := m.Readings(m.Sensor(action, int(j)))
				for i := 0; i < len(observations) && !m.Ended()[j]; i++ {
					y := observations[i]
					isSeen = isSeen && (told[y] == none || told[y] == int(j))
					told[y] = int(j)
				}
			}
		}
	}
	later := slices.Clone(told)
	for state, chance := range m.Start() {
		observations, _ := m.Readings(m.FirstSensor(state))
		for i := 0; i < len(observations) && chance > 0 && !m.Ended()[state]; i++ {
			switch y := observations[i]; {
			case told[y] == none || told[y] == state:
				told[y] = state
			case later[y] == none:
				told[y] = severalStarts
			default:
				isSeen = false
			}
		}
	}
	return told, isSeen
}

// controller returns one that follows a rule for each step, and then keeps to the last. A rule has
// an action for each state. First has one for each sensor, for a start that is not seen.
func (m Method) controller(told, first []int, rules [][]int32) *models.Policy {
	model := m.Problem.Levelled
	for len(rules) > 1 && slices.Equal(rules[len(rules)-1], rules[len(rules)-2]) {
		rules = rules[:len(rules)-1]
	}
	// The agent moves before it acts, so it takes its first action in I-state 1, unless it has only
	// one.
	istates := len(rules)
	if istates > 1 {
		istates++
	}
	policy, _ := models.NewPolicy(model.Agents(), reshape.Clock(len(told), istates)) // Its moves are valid.

	blind := make([]int, len(told))
	for state, chance := range model.Start() {
		observations, _ := model.Readings(model.FirstSensor(state))
		for i := 0; i < len(observations) && chance > 0; i++ {
			blind[observations[i]] = first[model.FirstSensor(state)]
		}
	}
	for y, rows := range policy.Controllers[0].Theta {
		for istate, logits := range rows {
			action := blind[y]
			if told[y] >= 0 {
				action = model.Instead(told[y], int(rules[max(istate-1, 0)][told[y]]))
			}
			choice.MakeCertain(logits, action)
		}
	}
	return policy
}
