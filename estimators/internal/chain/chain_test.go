package chain

import (
	"fmt"
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
)

// literal writes P and r out from their definitions, for one agent, in the chain's own numbering.
func literal(c *Chain, m *models.POMDP, policy *models.Policy) (p *mat.Dense, reward []float64) {
	chances, size := policy.Probabilities().Controllers[0], len(c.Start)
	p, reward = mat.NewDense(size, size, nil), make([]float64, size)
	situationOf := func(state, sensor int) int {
		for situation := range c.sensor {
			if int(c.states[c.state[situation]]) == state && int(c.sensor[situation]) == sensor {
				return situation
			}
		}
		panic("a situation that can be reached is not listed")
	}
	for from := range size {
		state, g := int(c.states[c.state[from/c.istates]]), from%c.istates
		observations, seeing := m.Readings(int(c.sensor[from/c.istates]))
		for i, y := range observations {
			for move, h := range chances.Next[y][g] {
				for action, acting := range chances.Theta[y][h] {
					responding := seeing[i] * chances.Phi[y][g][move] * acting
					reward[from] += responding * m.Reward(state, action)
					next, arriving, _ := m.Moves(state, action)
					for k, arrival := range next {
						to := situationOf(int(arrival), m.Sensor(action, int(arrival)))*c.istates + h
						p.Set(from, to, p.At(from, to)+responding*arriving[k])
					}
				}
			}
		}
	}
	return p, reward
}

// onChains calls test with loaded chains of every structure, multiplied in every way.
func onChains(t *testing.T, test func(t *testing.T, c *Chain, m *models.POMDP, policy *models.Policy)) {
	t.Helper()
	for seed, structure := range []testbed.Structure{testbed.Mixing, testbed.Periodic, testbed.Reducible} {
		for _, shape := range [][2]int{{1, 1}, {3, 3}, {9, 1}} {
			for _, form := range []string{"sparse", "blocked", "tiled"} {
				t.Run(fmt.Sprint(structure, shape, form), func(t *testing.T) {
					random := testbed.Random(uint64(seed))
					m := testbed.Model(random, structure, 2, seed != 1, testbed.Agent(2, 3))
					policy := testbed.Policy(random, m.Agents(), models.Sampled, shape[0], shape[1])
					c := testbed.Must(New(m, policy, nil))
					switch form {
					case "sparse":
						c.Matrix = newSparse(c, nil)
					case "blocked":
						c.Matrix = newBlocked(c, nil)
					default:
						c = newTiledChain(c.submodel, policy, tilesOf(c.submodel), nil)
					}
					c.Load(policy.Parameters())
					test(t, c, m, policy)
				})
			}
		}
	}
}

func normal(seed uint64, size int) []float64 {
	random, x := testbed.Random(seed), kernel.Aligned[float64](size)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	return x
}

func times(a mat.Matrix, x []float64) []float64 {
	var product mat.VecDense
	product.MulVec(a, mat.NewVecDense(len(x), x))
	return product.RawVector().Data
}

func TestProductsAreThoseOfTheDefinition(t *testing.T) {
	onChains(t, func(t *testing.T, c *Chain, m *models.POMDP, policy *models.Policy) {
		p, reward := literal(c, m, policy)
		x, backward, forward := normal(1, len(reward)), normal(2, len(reward)), normal(3, len(reward))
		c.Backward(backward, x)
		c.Forward(forward, x)
		if gap := max(testbed.Gap(backward, times(p, x)), testbed.Gap(forward, times(p.T(), x)), testbed.Gap(c.Reward, reward)); gap > 1e-13 {
			t.Errorf("off by %g", gap)
		}
		entries := floats.Count(func(entry float64) bool { return entry > 0 }, p.RawMatrix().Data)
		if got := c.Density() * float64(len(x)*len(x)); math.Abs(got-float64(entries)) > 1e-6 {
			t.Errorf("%v entries, want %d", got, entries)
		}
	})
}

func TestDifferentiateAgainstFiniteDifferences(t *testing.T) {
	onChains(t, func(t *testing.T, c *Chain, m *models.POMDP, policy *models.Policy) {
		occupancy, values := normal(1, len(c.Start)), normal(2, len(c.Start))
		want := fd.Gradient(nil, func(parameters []float64) float64 {
			p, reward := literal(c, m, policy.With(parameters))
			return 2*floats.Dot(occupancy, reward) + 0.7*floats.Dot(occupancy, times(p, values))
		}, policy.Parameters(), &fd.Settings{Formula: fd.Central})
		c.Differentiate(occupancy, 2, 0.7, values)
		if gap := testbed.Gap(c.Gradient(), want); gap > 1e-7 {
			t.Errorf("off by %g", gap)
		}
	})
}

// closure says whether each state can lead to each, by Warshall's algorithm.
func closure(p *mat.Dense) [][]bool {
	size, _ := p.Dims()
	leads := make([][]bool, size)
	for from := range leads {
		for to, chance := range p.RawRowView(from) {
			leads[from] = append(leads[from], chance > 0 || from == to)
		}
	}
	for through := range size {
		for from := range size {
			for to := range size {
				leads[from][to] = leads[from][to] || leads[from][through] && leads[through][to]
			}
		}
	}
	return leads
}

func TestClassesAgainstTheTransitiveClosure(t *testing.T) {
	onChains(t, func(t *testing.T, c *Chain, m *models.POMDP, policy *models.Policy) {
		p, _ := literal(c, m, policy)
		leads := closure(p)
		var want Classes
		for state := range leads {
			reachable, recurrent := false, true
			var class []int32
			for other := range leads {
				reachable = reachable || c.Start[other] > 0 && leads[other][state]
				if leads[state][other] {
					recurrent = recurrent && leads[other][state]
					class = append(class, int32(other))
				}
			}
			if !reachable {
				continue
			}
			want.Reachable = append(want.Reachable, int32(state))
			if !recurrent {
				want.Transient = append(want.Transient, int32(state))
				continue
			}
			want.Recurrent = append(want.Recurrent, int32(state))
			if class[0] == int32(state) {
				want.Closed = append(want.Closed, class)
			}
		}
		if got := c.Classes(); !reflect.DeepEqual(*got, want) {
			t.Errorf("got %v, want %v", *got, want)
		}
	})
}

// With no zero in P there is no fill-in to drop, so the incomplete factors are exact.
func TestFactorsOfAFullMatrixAreExact(t *testing.T) {
	random := testbed.Random(0)
	m := testbed.Must(models.New(models.Definition{
		States: 4, Agents: []models.Agent{testbed.Agent(1, 1)}, Discount: 1,
		Start:   func(in func(int, float64)) { in(0, 1) },
		Observe: func(_ int, see func(int, float64)) { see(0, 1) },
		Move: func(_, _ int, to func(int, float64, float64)) {
			for i, next := range random.Perm(4) {
				to(next, float64(i+1)/10, 0)
			}
		},
	}))
	policy := models.UniformPolicy(m.Agents())
	c := testbed.Must(New(m, policy, nil))
	c.Load(policy.Parameters())
	p, _ := literal(c, m, policy)
	factors, want := c.Factor(0.9, nil), normal(1, 4)
	for a, solve := range map[mat.Matrix]func([]float64){p: factors.Solve, p.T(): factors.SolveTransposed} {
		x := floats.AddScaledTo(make([]float64, 4), want, -0.9, times(a, want))
		solve(x)
		if gap := testbed.Gap(x, want); gap > 1e-13 {
			t.Errorf("off by %g", gap)
		}
	}
}

func TestEveryKernelPathGivesTheSameTiles(t *testing.T) {
	random := testbed.Random(1)
	m := testbed.Model(random, testbed.Mixing, 9, true, testbed.Agent(3, 2*bandSize+1))
	policy := testbed.Policy(random, m.Agents(), models.Sampled, 5, 2)
	testbed.SameOnEveryPath(t, func() []float64 {
		w := newSubmodel(m)
		c := newTiledChain(w, policy, tilesOf(w), nil)
		c.Load(policy.Parameters())
		p, _ := literal(c, m, policy)
		x := normal(1, len(c.Start))
		backward, forward := make([]float64, len(x)), make([]float64, len(x))
		c.Backward(backward, x)
		c.Forward(forward, x)
		if gap := max(testbed.Gap(backward, times(p, x)), testbed.Gap(forward, times(p.T(), x))); gap > 1e-13 {
			t.Errorf("with several tiles and bands, a product is off by %g", gap)
		}
		return append(backward, forward...)
	})
}
