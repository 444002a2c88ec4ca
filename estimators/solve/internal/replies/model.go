package replies

import (
	"slices"

	"github.com/istate/istate/estimators/solve/internal/digits"
	"github.com/istate/istate/models"
)

// While the others keep their controllers, one member of a team faces a POMDP. Its hidden state is the
// world's, with the others' I-states and the actions that they are about to take. The state also
// holds the member's own last observation, since that may depend on the others'.

// A replyState is one state of that POMDP. Its I-states and action are joint, with a digit of 0 for the member.
type replyState struct{ world, istates, action, observation int }

type replyBuilder struct {
	model *models.POMDP
	// team holds probabilities in the place of logits.
	team                           []models.Controller
	member                         int
	istates, actions, observations digits.Set

	states  []replyState
	numbers map[replyState]int
}

type replyMove struct {
	next           int
	chance, reward float64
}

// replyModel returns the POMDP of one member of a team. It returns nil if that has more than so many transitions.
func replyModel(m *models.POMDP, policy *models.Policy, member, most int) (*models.POMDP, error) {
	b := &replyBuilder{
		model: m, team: policy.Probabilities().Controllers, member: member, numbers: map[replyState]int{},
		istates:      digits.New(policy.Controllers, func(c models.Controller) int { return c.Next.IStates() }),
		actions:      digits.Actions(m.Agents()),
		observations: digits.Observations(m.Agents()),
	}
	var start []replyMove
	for world, p := range m.Start() {
		if p > 0 {
			start = b.arrive(start, world, m.FirstSensor(world), 0, replyMove{chance: p})
		}
	}
	own := b.actions.Sizes[member]
	var moves [][]replyMove // at state*own + action
	for transitions := 0; len(moves) < len(b.states)*own; {
		moves = append(moves, b.movesFrom(b.states[len(moves)/own], len(moves)%own))
		transitions += len(moves[len(moves)-1])
		if transitions > most {
			return nil, nil
		}
	}
	return models.New(models.Definition{
		States: len(b.states), Agents: m.Agents()[member:][:1], Discount: m.Discount(),
		Start: func(in func(int, float64)) {
			for _, move := range start {
				in(move.next, move.chance)
			}
		},
		Move: func(state, action int, to func(int, float64, float64)) {
			for _, move := range moves[state*own+action] {
				to(move.next, move.chance, move.reward)
			}
		},
		Observe: func(state int, see func(int, float64)) { see(b.states[state].observation, 1) },
	})
}

func (b *replyBuilder) movesFrom(from replyState, own int) (moves []replyMove) {
	action := b.actions.With(b.member, from.action, own)
	next, chances, rewards := b.model.Moves(from.world, action)
	for i, world := range next {
		moves = b.arrive(moves, int(world), b.model.Sensor(action, int(world)), from.istates, replyMove{chance: chances[i], reward: rewards[i]})
	}
	return slices.Clip(moves)
}

// arrive appends a move for each way in which the team can read a sensor, and the others can respond from their I-states.
func (b *replyBuilder) arrive(moves []replyMove, world, sensor, istates int, move replyMove) []replyMove {
	observations, chances := b.model.Readings(sensor)
	for i, y := range observations {
		arrived := replyState{world: world, istates: istates, observation: b.observations.Of(b.member, int(y))}
		b.respond(0, int(y), arrived, move.chance*chances[i], func(state replyState, chance float64) {
			if _, known := b.numbers[state]; !known {
				b.numbers[state] = len(b.states)
				b.states = append(b.states, state)
			}
			moves = append(moves, replyMove{b.numbers[state], chance, move.reward})
		})
	}
	return moves
}

// respond calls visit with each way in which the agents from a given one on, but for the member, can respond to a joint observation.
func (b *replyBuilder) respond(agent, observation int, state replyState, chance float64, visit func(replyState, float64)) {
	switch agent {
	case len(b.team):
		visit(state, chance)
		return
	case b.member:
		b.respond(agent+1, observation, state, chance, visit)
		return
	}
	c, y, g := b.team[agent], b.observations.Of(agent, observation), b.istates.Of(agent, state.istates)
	for move, h := range c.Next[y][g] {
		for u, acting := range c.Theta[y][h] {
			if p := chance * c.Phi[y][g][move] * acting; p > 0 {
				state.istates, state.action = b.istates.With(agent, state.istates, h), b.actions.With(agent, state.action, u)
				b.respond(agent+1, observation, state, p, visit)
			}
		}
	}
}
