package testbed

import (
	"math/rand/v2"

	"github.com/istate/istate/models"
)

// Tiger returns the tiger problem, whose best value under a discount of 0.95 is 19.3714.
func Tiger() *models.POMDP { return Doors(0.85) }

// A Game is a simulator that is made of a function. It starts each episode anew by itself, as a user's program does.
type Game struct {
	models.Agent
	// Begin starts an episode. It returns the first observation, and the function that takes the episode's steps.
	Begin func(random *rand.Rand) (first int, step GameStep)
	// Steps counts all that have been asked for.
	Steps int64
}

// A GameStep takes an action in one episode.
type GameStep func(action int) (observation int, reward float64, ending models.Ending)

// Agents implements models.Simulator.
func (g *Game) Agents() []models.Agent { return []models.Agent{g.Agent} }

// NewWorld returns nil, since a game is played only by relays.
func (g *Game) NewWorld(*rand.Rand) models.World { return nil }

// NewRelay implements models.RelaySimulator.
func (g *Game) NewRelay() models.Relay { return &gameRelay{game: g} }

type gameRelay struct {
	game    *Game
	randoms []*rand.Rand
	steps   []GameStep
}

func (r *gameRelay) Reset(seeds []uint64, observations []int32) error {
	r.randoms, r.steps = make([]*rand.Rand, len(seeds)), make([]GameStep, len(seeds))
	for i, seed := range seeds {
		r.randoms[i] = Random(seed)
		observations[i] = r.begin(i)
	}
	return nil
}

func (r *gameRelay) begin(i int) int32 {
	var first int
	first, r.steps[i] = r.game.Begin(r.randoms[i])
	return int32(first)
}

func (r *gameRelay) Step(actions, observations []int32, rewards []float64, endings []models.Ending) error {
	r.game.Steps += int64(len(actions))
	for i, step := range r.steps {
		var observation int
		observation, rewards[i], endings[i] = step(int(actions[i]))
		observations[i] = int32(observation)
		if endings[i] != models.Unfinished {
			observations[i] = r.begin(i)
		}
	}
	return nil
}

func (*gameRelay) Release() {}

// EndIf returns Terminated if a condition holds.
func EndIf(ends bool) models.Ending {
	if ends {
		return models.Terminated
	}
	return models.Unfinished
}

// Delay returns a game of 30 steps that shows a random symbol at each, and pays 1 for naming the one so many steps before.
func Delay(symbols, delay int) *Game {
	const length = 30
	return &Game{Agent: Agent(symbols, symbols), Begin: func(random *rand.Rand) (int, GameStep) {
		shown := []int{random.IntN(symbols)}
		return shown[0], func(action int) (_ int, reward float64, _ models.Ending) {
			if asked := len(shown) - 1 - delay; asked >= 0 && action == shown[asked] {
				reward = 1
			}
			shown = append(shown, random.IntN(symbols))
			return shown[len(shown)-1], reward, EndIf(len(shown) > length)
		}
	}}
}

// Doors is the tiger problem, with its discount. Listening costs 1 and is right with a given chance. Its door costs 100, and the other pays 10.
func Doors(accuracy float64) *models.POMDP {
	const listen = 2
	evenly := func(to func(int, float64)) {
		to(0, 0.5)
		to(1, 0.5)
	}
	return Must(models.New(models.Definition{
		States: 2, Agents: []models.Agent{Agent(3, 2)}, Discount: 0.95, Start: evenly,
		Move: func(state, action int, to func(int, float64, float64)) {
			if action == listen {
				to(state, 1, -1)
				return
			}
			evenly(func(next int, p float64) { to(next, p, []float64{-100, 10}[state^action]) })
		},
		ObserveAfter: func(action, state int, see func(int, float64)) {
			if action != listen {
				evenly(see)
				return
			}
			see(state, accuracy)
			see(1-state, 1-accuracy)
		},
	}))
}
