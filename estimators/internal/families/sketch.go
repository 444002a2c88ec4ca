package families

import (
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

// A sketch is a model being written. Until it is told otherwise, it starts in state 0,
// and each action pays nothing, stays where it is and gives observation 0.
type sketch struct {
	observations int
	start        []float64
	// effects is by action, and then by state.
	effects [][]effect
}

type effect struct {
	reward float64
	// next is by state. The chance that it leaves over is that of staying.
	next []float64
	// seen is by observation, and is for arriving in the state by the action.
	seen []float64
}

func newSketch(states, observations int) *sketch {
	s := &sketch{observations: observations, start: make([]float64, states)}
	s.start[0] = 1
	return s
}

func (s *sketch) states() int { return len(s.start) }

func (s *sketch) startIn(chances ...float64) { copy(s.start, chances) }

// addAction returns the effects of a new action, by state.
func (s *sketch) addAction() []effect {
	effects := make([]effect, s.states())
	for state := range effects {
		effects[state] = effect{next: make([]float64, s.states()), seen: []float64{1}}
	}
	s.effects = append(s.effects, effects)
	return effects
}

// show makes an observation certain.
func (e *effect) show(observation int) {
	e.seen = make([]float64, observation+1)
	e.seen[observation] = 1
}

// reveal makes every action show the state.
func (s *sketch) reveal() *sketch {
	s.observations = s.states()
	for _, effects := range s.effects {
		for state := range effects {
			effects[state].show(state)
		}
	}
	return s
}

// addListening adds an action that tells states 0 and 1 apart, and is right with a given chance.
func (s *sketch) addListening(accuracy, cost float64) []effect {
	listen := s.addAction()
	listen[0].reward, listen[0].seen = -cost, []float64{accuracy, 1 - accuracy}
	listen[1].reward, listen[1].seen = -cost, []float64{1 - accuracy, accuracy}
	return listen
}

// addGuesses adds an action for each of states 0 and 1. It fills in their effects there by one function or the other.
func (s *sketch) addGuesses(right, wrong func(*effect)) {
	for guess := range 2 {
		effects := s.addAction()
		right(&effects[guess])
		wrong(&effects[1-guess])
	}
}

// payIn makes every action pay the same in a state.
func (s *sketch) payIn(state int, reward float64) {
	for _, effects := range s.effects {
		effects[state].reward = reward
	}
}

func (s *sketch) model() *models.POMDP {
	each := func(chances []float64, emit func(int, float64)) {
		for i, chance := range chances {
			emit(i, chance)
		}
	}
	agent := models.Agent{
		Actions: models.Numbered(len(s.effects)), Observations: models.Numbered(s.observations),
	}
	m, err := models.New(models.Definition{
		States: s.states(), Agents: []models.Agent{agent}, Discount: 1,
		Start: func(in func(int, float64)) { each(s.start, in) },
		Move: func(state, action int, to func(int, float64, float64)) {
			const rounding = 1e-15
			e, staying := s.effects[action][state], 1.0
			each(e.next, func(next int, chance float64) {
				to(next, chance, e.reward)
				staying -= chance
			})
			if staying > rounding {
				to(state, staying, e.reward)
			}
		},
		ObserveAfter: func(action, state int, see func(int, float64)) {
			each(s.effects[action][state].seen, see)
		},
	})
	if err != nil {
		panic(err)
	}
	return m
}

func (s *sketch) under(objective estimators.Objective) Problem {
	m := s.model()
	return Problem{m, objective, Optimum(m, objective)}
}
