package literal

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/models"
)

// A term is one (y, h, u, j) of the paper's sum for an entry of P.
type term struct {
	to                  int
	y, g, slot, h, u    int
	probability, reward float64
}

// terms lists the terms of the row of P for (state, g). The model's observations must not depend on the action.
func (c *tables) terms(m *models.POMDP, state, g int, visit func(term)) {
	observations, chance := m.Readings(m.FirstSensor(state))
	for i, y := range observations {
		for slot, h := range c.Next[y][g] {
			for u, mu := range c.mu[y][h] {
				next, q, reward := m.Moves(state, u)
				for k, j := range next {
					visit(term{int(j)*c.istates + h, int(y), g, slot, h, u, chance[i] * c.omega[y][g][slot] * mu * q[k], reward[k]})
				}
			}
		}
	}
}

// GAMP is the paper's model-based gradient: it forms the sparse P, finds π by
// the power method to within epsilon, sums n terms of Richardson's series for
// x, and takes π'(∇P)x term by term.
func GAMP(m *models.POMDP, policy *models.Policy, epsilon float64, n int) (value float64, gradient []float64) {
	c := newTables(policy)
	size := m.States() * c.istates
	type entry struct {
		to          int
		probability float64
	}
	p, r, pi := make([][]entry, size), make([]float64, size), make([]float64, size)
	row := make([]float64, size)
	for from := range p {
		c.terms(m, from/c.istates, from%c.istates, func(t term) {
			row[t.to] += t.probability
			r[from] += t.probability * t.reward
		})
		for to, probability := range row {
			if probability > 0 {
				p[from] = append(p[from], entry{to, probability})
			}
		}
		clear(row)
	}

	for state, chance := range m.Start() {
		pi[state*c.istates] = chance
	}
	for change := math.Inf(1); change >= epsilon; {
		next := make([]float64, size)
		for from, entries := range p {
			for _, e := range entries {
				next[e.to] += pi[from] * e.probability
			}
		}
		change, pi = floats.Distance(next, pi, math.Inf(1)), next
	}

	x, v := append([]float64(nil), r...), r
	for range n {
		next := make([]float64, size)
		for from, entries := range p {
			for _, e := range entries {
				next[from] += e.probability * v[e.to]
			}
		}
		v = next
		floats.Add(x, v)
	}

	gradient = make([]float64, c.entries)
	for from := range p {
		c.terms(m, from/c.istates, from%c.istates, func(t term) {
			weight := pi[from] * t.probability * (t.reward + x[t.to])
			addScore(gradient[c.phiAt[t.y][t.g]:], c.omega[t.y][t.g], t.slot, weight)
			addScore(gradient[c.thetaAt[t.y][t.h]:], c.mu[t.y][t.h], t.u, weight)
		})
	}
	return floats.Dot(pi, r), gradient
}
