// Package plain holds the fast forms of the sampling estimators in plain scalar
// Go, on one chain: alias tables, a backward sweep and one softmax Jacobian.
// They are the baselines that benchmarks measure the vector code against.
package plain

import (
	"math/rand/v2"

	"github.com/istate/istate/estimators/internal/literal"
	"github.com/istate/istate/estimators/internal/score"
	"github.com/istate/istate/models"
)

// An alias table draws an index in constant time.
type alias []struct {
	keep  float64
	other int
}

func newAlias(probability []float64) alias {
	table := make(alias, len(probability))
	var small, large []int
	file := func(i int) {
		if table[i].keep < 1 {
			small = append(small, i)
		} else {
			large = append(large, i)
		}
	}
	for i, p := range probability {
		table[i].keep, table[i].other = p*float64(len(table)), i
		file(i)
	}
	for len(small) > 0 && len(large) > 0 {
		short, donor := small[len(small)-1], large[len(large)-1]
		small, large = small[:len(small)-1], large[:len(large)-1]
		table[short].other = donor
		table[donor].keep -= 1 - table[short].keep
		file(donor)
	}
	return table
}

func uniform(random *rand.PCG) float64 { return float64(random.Uint64()>>11) * 0x1p-53 }

func (a alias) draw(random *rand.PCG) int {
	x := uniform(random) * float64(len(a))
	i := int(x)
	if x-float64(i) < a[i].keep {
		return i
	}
	return a[i].other
}

func pick(probability []float64, x float64) int {
	for i, p := range probability {
		x -= p
		if x < 0 {
			return i
		}
	}
	return len(probability) - 1
}

// A Chain is one trajectory through a model whose first observation is like any other.
type Chain struct {
	// Steps is the last trajectory.
	Steps []literal.Step

	model          *models.POMDP
	moves, sensors []alias
	random         *rand.PCG
	state          int
	memory         []float64 // α or the belief, at each step
}

// New returns a chain whose estimates take a given number of steps.
func New(m *models.POMDP, steps int) *Chain {
	c := &Chain{Steps: make([]literal.Step, steps), model: m, random: rand.NewPCG(1, 2)}
	for row := range m.States() * m.Actions() {
		_, probability, _ := m.Moves(row/m.Actions(), row%m.Actions())
		c.moves = append(c.moves, newAlias(probability))
	}
	for sensor := range m.Sensors() {
		_, probability := m.Readings(sensor)
		c.sensors = append(c.sensors, newAlias(probability))
	}
	return c
}

func (c *Chain) read(sensor int) int {
	observations, _ := c.model.Readings(sensor)
	return int(observations[c.sensors[sensor].draw(c.random)])
}

func (c *Chain) reset(width int) (observation int) {
	if size := (len(c.Steps) + 1) * width; len(c.memory) != size {
		c.memory = make([]float64, size)
	}
	c.state = pick(c.model.Start(), uniform(c.random))
	return c.read(c.model.FirstSensor(c.state))
}

// step takes an action and records it, and returns the next observation.
func (c *Chain) step(t, y, h, action int) int {
	next, _, reward := c.model.Moves(c.state, action)
	i := c.moves[c.state*c.model.Actions()+action].draw(c.random)
	c.state, c.Steps[t] = int(next[i]), literal.Step{Observation: y, IState: h, Action: action, Reward: reward[i]}
	return c.read(c.model.Sensor(action, c.state))
}

// IState returns IState-GPOMDP's estimate.
func (c *Chain) IState(policy *models.Policy, beta float64) []float64 {
	tables, next, actions := score.NewTables(policy), policy.Controllers[0].Next, c.model.Actions()
	tables.Load(policy.Parameters())
	rows := make([]alias, len(tables.Probability)) // by the row's first parameter
	for y := range next {
		for g := range next[y] {
			phi, theta := tables.Phi(0, y, g), tables.Theta(0, y, g)
			rows[phi], rows[theta] = newAlias(tables.Probability[phi:][:len(next[y][g])]), newAlias(tables.Probability[theta:][:actions])
		}
	}
	chosen := make([][2]int32, len(c.Steps))
	for t, y, g := 0, c.reset(0), 0; t < len(c.Steps); t++ {
		phi := tables.Phi(0, y, g)
		j := rows[phi].draw(c.random)
		g = next[y][g][j]
		theta := tables.Theta(0, y, g)
		u := rows[theta].draw(c.random)
		chosen[t], y = [2]int32{int32(phi + j), int32(theta + u)}, c.step(t, y, g, u)
	}
	weights, credit, share := make([]float64, len(tables.Probability)), 0.0, 1/float64(len(c.Steps))
	for t := len(c.Steps) - 1; t >= 0; t-- {
		credit = share*c.Steps[t].Reward + beta*credit
		weights[chosen[t][0]] += credit
		weights[chosen[t][1]] += credit
	}
	tables.Gradient(weights)
	return weights
}

// Exp returns Exp-GPOMDP's estimate. It stores every α, and so replays none.
func (c *Chain) Exp(policy *models.Policy, beta float64) []float64 {
	p, slopes, size := policy.Probabilities(), policy.With(nil), policy.IStates()
	controller, slope := p.Controllers[0], slopes.Controllers[0]
	y, mixed := c.reset(size), make([]float64, c.model.Actions())
	for g := range size {
		c.memory[g] = 1 / float64(size)
	}
	for t := range c.Steps {
		before, after := c.memory[t*size:][:size], c.memory[(t+1)*size:][:size]
		clear(after)
		clear(mixed)
		for g, next := range controller.Next[y] {
			for j, omega := range controller.Phi[y][g] {
				after[next[j]] += before[g] * omega
			}
		}
		for h, weight := range after {
			for u, mu := range controller.Theta[y][h] {
				mixed[u] += weight * mu
			}
		}
		y = c.step(t, y, 0, pick(mixed, uniform(c.random)))
	}
	lambda, earlier, credit := make([]float64, size), make([]float64, size), 0.0
	for t := len(c.Steps) - 1; t >= 0; t-- {
		y, u, before, after := c.Steps[t].Observation, c.Steps[t].Action, c.memory[t*size:][:size], c.memory[(t+1)*size:][:size]
		credit = c.Steps[t].Reward + beta*credit
		chance := 0.0
		for h, weight := range after {
			chance += weight * controller.Theta[y][h][u]
		}
		scale := credit / chance
		for h, weight := range after {
			slope.Theta[y][h][u] += scale * weight
			lambda[h] += scale*controller.Theta[y][h][u] - credit
		}
		for g, next := range controller.Next[y] {
			sum, omega, into := 0.0, controller.Phi[y][g], slope.Phi[y][g]
			for j, h := range next {
				into[j] += before[g] * lambda[h]
				sum += omega[j] * lambda[h]
			}
			earlier[g] = sum
		}
		lambda, earlier = earlier, lambda
	}
	weights, tables := slopes.Parameters(), score.NewTables(policy)
	tables.Load(policy.Parameters())
	for i := range weights {
		weights[i] *= tables.Probability[i] / float64(len(c.Steps))
	}
	tables.Gradient(weights)
	return weights
}

// Belief returns the Belief baseline's estimate.
func (c *Chain) Belief(policy *models.Policy, beta float64) []float64 {
	const floor = 1e-100 // against denormals
	m, size, actions := c.model, c.model.States(), c.model.Actions()
	likelihood := make([]float64, len(m.Joint().Observations)*size)
	for state := range size {
		observations, probability := m.Readings(m.FirstSensor(state))
		for i, y := range observations {
			likelihood[int(y)*size+state] = probability[i]
		}
	}
	y, mus, weights := c.reset(size), make([]float64, len(c.Steps)*actions), policy.Parameters()
	copy(c.memory, m.Start())
	for t := range c.Steps {
		belief, next, mu, sum := c.memory[t*size:][:size], c.memory[(t+1)*size:][:size], mus[t*actions:][:actions], 0.0
		for state, l := range likelihood[y*size:][:size] {
			belief[state] = belief[state]*l + floor
			sum += belief[state]
		}
		scale := 1 / sum
		for state := range belief {
			belief[state] *= scale
			for u, weight := range weights[state*actions:][:len(mu)] {
				mu[u] += belief[state] * weight
			}
		}
		models.Softmax(mu)
		u := pick(mu, uniform(c.random))
		clear(next)
		for state, b := range belief {
			to, probability, _ := m.Moves(state, u)
			for i, j := range to {
				next[j] += b * probability[i]
			}
		}
		y = c.step(t, y, 0, u)
	}
	gradient, credit := make([]float64, len(weights)), 0.0
	for t := len(c.Steps) - 1; t >= 0; t-- {
		credit = c.Steps[t].Reward/float64(len(c.Steps)) + beta*credit
		mu := mus[t*actions:][:actions]
		mu[c.Steps[t].Action]--
		for state, b := range c.memory[t*size:][:size] {
			into := gradient[state*actions:][:len(mu)]
			for u, e := range mu {
				into[u] -= credit * b * e
			}
		}
	}
	return gradient
}
