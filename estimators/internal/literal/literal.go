// Package literal holds the paper's algorithms as it writes them, for one agent,
// with no thought for speed. Tests and benchmarks compare the estimators with them.
package literal

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/models"
)

// A Moment is one step of a trajectory: y_t, g_{t+1}, u_t and r_{t+1}.
type Moment struct {
	Observation, IState, Action int
	Reward                      float64
}

func softmax(logits []float64) []float64 {
	p := make([]float64, len(logits))
	for i, logit := range logits {
		p[i] = math.Exp(logit - floats.LogSumExp(logits))
	}
	return p
}

// tables are ω and μ, and where each of their rows starts among the parameters.
type tables struct {
	models.Controller
	omega, mu        [][][]float64
	phiAt, thetaAt   [][]int
	istates, entries int
}

func newTables(policy *models.Policy) *tables {
	t := &tables{Controller: policy.Controllers[0], istates: policy.IStates()}
	lay := func(logits [][][]float64) (p [][][]float64, at [][]int) {
		p, at = make([][][]float64, len(logits)), make([][]int, len(logits))
		for y, rows := range logits {
			for _, row := range rows {
				p[y] = append(p[y], softmax(row))
				at[y] = append(at[y], t.entries)
				t.entries += len(row)
			}
		}
		return p, at
	}
	t.omega, t.phiAt = lay(t.Phi)
	t.mu, t.thetaAt = lay(t.Theta)
	return t
}

// addScore adds scale·∇log p[chosen] to the row of logits that starts the slice.
func addScore(row, p []float64, chosen int, scale float64) {
	floats.AddScaled(row[:len(p)], -scale, p)
	row[chosen] += scale
}

// average is the algorithms' last line: Δ += (r·z - Δ)/(t+1).
func average(delta, z []float64, reward float64, t int) {
	for i := range delta {
		delta[i] += (reward*z[i] - delta[i]) / float64(t+1)
	}
}

// IState is Algorithm 1 on a given trajectory.
func IState(policy *models.Policy, beta float64, trajectory []Moment) []float64 {
	c := newTables(policy)
	z, delta, g := make([]float64, c.entries), make([]float64, c.entries), 0
	for t, step := range trajectory {
		y, h := step.Observation, step.IState
		floats.Scale(beta, z)
		for j, next := range c.Next[y][g] {
			if next == h {
				addScore(z[c.phiAt[y][g]:], c.omega[y][g], j, 1)
			}
		}
		addScore(z[c.thetaAt[y][h]:], c.mu[y][h], step.Action, 1)
		average(delta, z, step.Reward, t)
		g = h
	}
	return delta
}

// Exp is Algorithm 2 on a given trajectory, whose I-states it ignores.
func Exp(policy *models.Policy, beta float64, trajectory []Moment) []float64 {
	c := newTables(policy)
	z, delta := make([]float64, c.entries), make([]float64, c.entries)
	alpha, next := make([]float64, c.istates), make([]float64, c.istates)
	slope, nextSlope := matrix(c.istates, c.entries), matrix(c.istates, c.entries)
	floats.AddConst(1/float64(c.istates), alpha)
	for t, step := range trajectory {
		y, u := step.Observation, step.Action
		for h := range next {
			next[h] = 0
			clear(nextSlope[h])
		}
		for g := range alpha {
			for j, h := range c.Next[y][g] {
				omega := c.omega[y][g][j]
				next[h] += alpha[g] * omega
				floats.AddScaled(nextSlope[h], omega, slope[g])
				addScore(nextSlope[h][c.phiAt[y][g]:], c.omega[y][g], j, alpha[g]*omega)
			}
		}
		alpha, next, slope, nextSlope = next, alpha, nextSlope, slope

		chance := 0.0
		for h := range alpha {
			chance += alpha[h] * c.mu[y][h][u]
		}
		floats.Scale(beta, z)
		for h := range alpha {
			floats.AddScaled(z, c.mu[y][h][u]/chance, slope[h])
			addScore(z[c.thetaAt[y][h]:], c.mu[y][h], u, alpha[h]*c.mu[y][h][u]/chance)
		}
		average(delta, z, step.Reward, t)
	}
	return delta
}

// Belief is GPOMDP on a linear softmax of the belief, on a given trajectory.
func Belief(m *models.POMDP, policy *models.Policy, beta float64, trajectory []Moment) []float64 {
	z, delta := make([]float64, len(policy.Parameters())), make([]float64, len(policy.Parameters()))
	var belief []float64
	for t, step := range trajectory {
		next := make([]float64, m.States())
		for state := range next {
			if t == 0 {
				next[state] = m.Start()[state] * likelihood(m, m.FirstSensor(state), step.Observation)
				continue
			}
			last := trajectory[t-1].Action
			to, probability, _ := m.Moves(state, last)
			for i, j := range to {
				next[j] += belief[state] * probability[i] * likelihood(m, m.Sensor(last, int(j)), step.Observation)
			}
		}
		belief = next
		floats.Scale(1/floats.Sum(belief), belief)

		logits := make([]float64, m.Actions())
		for state, b := range belief {
			floats.AddScaled(logits, b, policy.Weights[state])
		}
		floats.Scale(beta, z)
		mu := softmax(logits)
		for state, b := range belief {
			addScore(z[state*m.Actions():], mu, step.Action, b)
		}
		average(delta, z, step.Reward, t)
	}
	return delta
}

func likelihood(m *models.POMDP, sensor, observation int) float64 {
	observations, probability := m.Readings(sensor)
	for i, y := range observations {
		if int(y) == observation {
			return probability[i]
		}
	}
	return 0
}

func matrix(rows, columns int) [][]float64 {
	m := make([][]float64, rows)
	for i := range m {
		m[i] = make([]float64, columns)
	}
	return m
}
