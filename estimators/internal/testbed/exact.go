package testbed

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/models"
)

// BestReturn returns the most that any legal policy can expect of so many steps' discounted rewards
// and the terminal value, or -Inf if none is legal. It tries every action after every history, and
// so suits only a few steps. A team counts as one agent that sees all.
func BestReturn(m *models.POMDP, steps int, discount float64) float64 {
	return afterReading(m, m.Start(), m.FirstSensor, func(mass []float64) float64 { return bestFrom(m, mass, steps, discount) })
}

// afterReading divides a mass among the observations that it gives, and sums a value of the parts.
func afterReading(m *models.POMDP, mass []float64, sensorOf func(state int) int, value func(mass []float64) float64) (total float64) {
	parts := make([][]float64, len(m.Joint().Observations))
	for state, p := range mass {
		observations, chances := m.Readings(sensorOf(state))
		for i := 0; i < len(observations) && p > 0; i++ {
			if parts[observations[i]] == nil {
				parts[observations[i]] = make([]float64, len(mass))
			}
			parts[observations[i]][state] = p * chances[i]
		}
	}
	for _, part := range parts {
		if part != nil {
			total += value(part)
		}
	}
	return total
}

func bestFrom(m *models.POMDP, mass []float64, steps int, discount float64) float64 {
	best := math.Inf(-1)
	for action := range m.Actions() {
		value, arrived := 0.0, make([]float64, len(mass))
		for state, p := range mass {
			if p > 0 && !m.Allows(state, action) {
				value = math.Inf(-1)
			}
			value += p * m.Reward(state, action)
			next, chances, _ := m.Moves(state, action)
			for i, j := range next {
				arrived[j] += p * chances[i]
			}
		}
		if steps > 1 {
			sensorOf := func(state int) int { return m.Sensor(action, state) }
			value += discount * afterReading(m, arrived, sensorOf, func(part []float64) float64 { return bestFrom(m, part, steps-1, discount) })
		} else if m.Terminal() != nil {
			value += discount * floats.Dot(arrived, m.Terminal())
		}
		best = max(best, value)
	}
	return best
}

// Stages returns a random model that goes through so many stages, of three states each, and then
// ends. Some moves end it early. So every policy's total is its return over that many steps.
func Stages(random *rand.Rand, stages int, agents ...models.Agent) *models.POMDP {
	const width = 3
	end, observations := stages*width, len(models.Joint(agents).Observations)
	either := func(a, b int, emit func(int, float64)) {
		p := 0.1 + 0.8*random.Float64()
		emit(a, p)
		emit(b, 1-p)
	}
	return Must(models.New(models.Definition{
		States: end + 1, Agents: agents, Discount: 1,
		Start: func(in func(int, float64)) { either(0, 1, in) },
		Move: func(state, _ int, to func(int, float64, float64)) {
			if state == end {
				to(end, 1, 0)
				return
			}
			next := func() int {
				if random.IntN(8) == 0 {
					return end
				}
				return min(end, (state/width+1)*width+random.IntN(width))
			}
			either(next(), next(), func(j int, p float64) { to(j, p, random.NormFloat64()) })
		},
		ObserveAfter: func(_, _ int, see func(int, float64)) {
			either(random.IntN(observations), random.IntN(observations), see)
		},
	}))
}

// Restarting returns a model of [Stages] in which every episode lasts all its stages, and is
// followed by the next. The stage is seen, and so is the restart. So the best average reward is the
// best return of one episode, over its length.
func Restarting(m *models.POMDP, stages int) *models.POMDP {
	states, agent := m.States(), m.Joint()
	seen := len(agent.Observations)
	agent.Observations = models.Numbered(seen * stages)
	read := func(stage, sensor int, see func(int, float64)) {
		observations, chances := m.Readings(sensor)
		for i, y := range observations {
			see(stage*seen+int(y), chances[i])
		}
	}
	return Must(models.New(models.Definition{
		States: states * stages, Agents: []models.Agent{agent}, Discount: 1,
		Start: func(in func(int, float64)) {
			for state, p := range m.Start() {
				in(state, p)
			}
		},
		Move: func(state, action int, to func(int, float64, float64)) {
			stage := state / states
			next, chances, rewards := m.Moves(state%states, action)
			for i := 0; i < len(next) && stage < stages-1; i++ {
				to((stage+1)*states+int(next[i]), chances[i], rewards[i])
			}
			for first := 0; first < states && stage == stages-1; first++ {
				to(first, m.Start()[first], m.Reward(state%states, action))
			}
		},
		Observe: func(state int, see func(int, float64)) { read(0, m.FirstSensor(state%states), see) },
		ObserveAfter: func(action, state int, see func(int, float64)) {
			if state < states {
				read(0, m.FirstSensor(state), see)
			} else {
				read(state/states, m.Sensor(action, state%states), see)
			}
		},
	}))
}
