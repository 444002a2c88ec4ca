package gamp

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/literal"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/worlds"
)

// denseValue shares nothing with the estimator. It forms the chain on (state,
// observation, joint I-state) and, for the average reward, squares its lazy version until it settles.
func denseValue(m *models.POMDP, policy *models.Policy, objective estimators.Objective) float64 {
	team := policy.Probabilities().Controllers
	views, istates := len(m.Joint().Observations), 1
	for _, c := range team {
		istates *= c.Next.IStates()
	}
	size := m.States() * views * istates
	p, reward, start := mat.NewDense(size, size, nil), mat.NewVecDense(size, nil), mat.NewVecDense(size, nil)
	respond := func(y, g, h, u int) float64 {
		chance := 1.0
		for _, c := range slices.Backward(team) {
			n := c.Next.IStates()
			j := slices.Index(c.Next[y%len(c.Next)][g%n], h%n)
			if j < 0 {
				return 0
			}
			chance *= c.Phi[y%len(c.Next)][g%n][j] * c.Theta[y%len(c.Next)][h%n][u%len(c.Actions)]
			y, g, h, u = y/len(c.Next), g/n, h/n, u/len(c.Actions)
		}
		return chance
	}
	for from := range size {
		state, y, g := from/istates/views, from/istates%views, from%istates
		seen, chances := m.Readings(m.FirstSensor(state))
		if i := slices.Index(seen, int32(y)); i >= 0 && g == 0 {
			start.SetVec(from, m.Start()[state]*chances[i])
		}
		for response := range istates * m.Actions() {
			h, u := response%istates, response/istates
			chance := respond(y, g, h, u)
			reward.SetVec(from, reward.AtVec(from)+chance*m.Reward(state, u))
			next, q, _ := m.Moves(state, u)
			for k, j := range next {
				seen, chances := m.Readings(m.Sensor(u, int(j)))
				for i, y := range seen {
					to := (int(j)*views+int(y))*istates + h
					p.Set(from, to, p.At(from, to)+chance*q[k]*chances[i])
				}
			}
		}
	}
	identity := mat.NewDiagDense(size, slices.Repeat([]float64{1}, size))
	if objective.Discounted {
		p.Scale(-objective.Discount, p)
		p.Add(p, identity)
		var values mat.VecDense
		if err := values.SolveVec(p, reward); err != nil {
			panic(err)
		}
		return mat.Dot(start, &values)
	}
	p.Add(p, identity)
	p.Scale(0.5, p)
	for range 16 {
		p.Mul(p, p)
	}
	return mat.Inner(start, p, reward)
}

func estimate(t *testing.T, m *models.POMDP, policy *models.Policy, options Options) estimators.Estimate {
	t.Helper()
	return testbed.Must(testbed.Must(New(m, policy, options)).Estimate(t.Context(), policy.Parameters(), 0))
}

func TestValueAndGradientOnRandomModels(t *testing.T) {
	one, two := []models.Agent{testbed.Agent(2, 2)}, []models.Agent{testbed.Agent(2, 2), testbed.Agent(3, 1)}
	shapes := []struct {
		agents          []models.Agent
		istates, degree int
		afterAction     bool
	}{{one, 1, 1, false}, {one, 1, 1, true}, {one, 3, 2, false}, {one, 3, 3, true}, {one, 5, 1, true}, {two, 1, 1, false}, {two, 2, 2, false}}
	multichain := 0
	for _, structure := range []testbed.Structure{testbed.Mixing, testbed.Periodic, testbed.Reducible} {
		for _, objective := range []estimators.Objective{{}, estimators.Discounted(0.9)} {
			for i, shape := range shapes {
				t.Run(fmt.Sprintf("%s/%v/%d", structure, objective.Discount, i), func(t *testing.T) {
					random := testbed.Random(uint64(i))
					m := testbed.Model(random, structure, 2, shape.afterAction, shape.agents...)
					policy := testbed.Policy(random, m.Agents(), models.Sampled, shape.istates, shape.degree)
					e := testbed.Must(New(m, policy, Options{Objective: objective}))
					value := func(x []float64) float64 { return testbed.Must(e.Estimate(t.Context(), x, 0)).Value }
					differences := fd.Gradient(nil, value, policy.Parameters(), &fd.Settings{Formula: fd.Central, Step: 1e-4})
					if len(e.chain.Classes().Closed) > 1 {
						multichain++
					}
					want := denseValue(m, policy, objective)
					for _, solver := range []Solver{Krylov, Exact} {
						got := estimate(t, m, policy, Options{Objective: objective, Solver: solver})
						if math.Abs(got.Value-want) > 1e-9 {
							t.Errorf("%s: value %v, want %v", solver, got.Value, want)
						}
						if gap := testbed.Gap(got.Gradient, differences); gap > 1e-6 {
							t.Errorf("%s: the gradient is %g from finite differences", solver, gap)
						}
					}
				})
			}
		}
	}
	if multichain < len(shapes) {
		t.Errorf("only %d cases had several closed classes", multichain)
	}
}

func TestIterationIsThePapersAlgorithm(t *testing.T) {
	random := testbed.Random(1)
	m := testbed.Model(random, testbed.Mixing, 4, false, testbed.Agent(3, 3))
	policy := testbed.Policy(random, m.Agents(), models.Sampled, 4, 2)
	value, gradient := literal.GAMP(m, policy, 1e-3, 5)
	got := estimate(t, m, policy, Options{Solver: Iteration, Tolerance: 1e-3, Terms: 5})
	if gap := testbed.Gap(got.Gradient, gradient); gap > 1e-12 || math.Abs(got.Value-value) > 1e-12 {
		t.Errorf("the gradient is off by %g, and the value is %v for %v", gap, got.Value, value)
	}
	for _, objective := range []estimators.Objective{{}, estimators.Discounted(0.9)} {
		settled := estimate(t, m, policy, Options{Objective: objective, Solver: Iteration, Tolerance: 1e-12})
		if gap := testbed.Gap(settled.Gradient, estimate(t, m, policy, Options{Objective: objective}).Gradient); gap > 1e-9 {
			t.Errorf("%+v: the settled iteration is %g from Krylov", objective, gap)
		}
	}
}

func TestIterationReportsAPeriodicChain(t *testing.T) {
	m := testbed.Model(testbed.Random(1), testbed.Periodic, 2, false, testbed.Agent(2, 2))
	policy := models.UniformPolicy(m.Agents())
	_, err := testbed.Must(New(m, policy, Options{Solver: Iteration})).Estimate(t.Context(), policy.Parameters(), 0)
	if unconverged := (*estimators.UnconvergedError)(nil); !errors.As(err, &unconverged) {
		t.Errorf("got %v, want an UnconvergedError", err)
	}
}

func TestLimitTendsToTheGradient(t *testing.T) {
	random := testbed.Random(2)
	m := testbed.Model(random, testbed.Mixing, 3, true, testbed.Agent(2, 3))
	policy := testbed.Policy(random, m.Agents(), models.Sampled, 3, 2)
	e := testbed.Must(New(m, policy, Options{}))
	exact := testbed.Must(e.Estimate(t.Context(), policy.Parameters(), 0)).Gradient
	last := math.Inf(1)
	for _, beta := range []float64{0.9, 0.99, 0.999, 0.9999} {
		gap := testbed.Gap(testbed.Must(e.Limit(t.Context(), beta)), exact)
		if gap > last/5 || gap == 0 {
			t.Errorf("at β = %v the gap is %g, after %g", beta, gap, last)
		}
		last = gap
	}
}

func TestHeavenHellGradientAtZero(t *testing.T) {
	m := testbed.Must(worlds.HeavenHell())
	sparse := models.RandomTopology(11, 20, 3, testbed.Random(0))
	for name, c := range map[string]struct {
		topology  models.Topology
		low, high float64
	}{
		"dense":                     {models.DenseTopology(11, 20), 0, 1e-14},
		"one draw for each I-state": {slices.Repeat(sparse[:1], 11), 0, 1e-14},
		"sparse":                    {sparse, 1e-9, 1e-5},
	} {
		policy := testbed.Must(models.NewPolicy(m.Agents(), c.topology))
		if norm := floats.Norm(estimate(t, m, policy, Options{}).Gradient, 2); norm < c.low || norm > c.high {
			t.Errorf("%s: the gradient's norm is %g, want %g to %g", name, norm, c.low, c.high)
		}
	}
}

func TestBitsDependOnNeitherPathNorCores(t *testing.T) {
	for _, c := range []struct{ size, istates int }{{4, 2}, {4, 5}, {4, 12}, {4, 20}, {4, 43}, {1500, 3}} {
		random := testbed.Random(3)
		m := testbed.Model(random, testbed.Mixing, c.size, true, testbed.Agent(3, 3))
		policy := testbed.Policy(random, m.Agents(), models.Sampled, c.istates, min(c.istates, 9))
		parallel := estimators.Parallel(nil)
		testbed.SameOnEveryPath(t, func() []float64 {
			defer func() { parallel = testbed.Goroutines }()
			return estimate(t, m, policy, Options{Parallel: parallel, Tolerance: 1e-6}).Gradient
		})
	}
}

func TestHistoryRestoresTheBits(t *testing.T) {
	random := testbed.Random(4)
	m := testbed.Model(random, testbed.Reducible, 20, false, testbed.Agent(2, 3))
	policy := testbed.Policy(random, m.Agents(), models.Sampled, 4, 2)
	first, second := testbed.Must(New(m, policy, Options{Tolerance: 1e-6})), testbed.Must(New(m, policy, Options{Tolerance: 1e-6}))
	testbed.Must(first.Estimate(t.Context(), policy.Parameters(), 0))
	second.SetHistory(first.History())
	moved := testbed.Randomise(random, policy).Parameters()
	if a, b := testbed.Must(first.Estimate(t.Context(), moved, 0)), testbed.Must(second.Estimate(t.Context(), moved, 0)); !slices.Equal(a.Gradient, b.Gradient) {
		t.Error("the restored estimator gave other bits")
	}
}

// nearlyDeterministic returns a policy with one choice in most rows, and two in the rest.
func nearlyDeterministic(random *rand.Rand, agents []models.Agent, istates int) *models.Policy {
	policy := testbed.Policy(random, agents, models.Sampled, istates, 2)
	for row := range policy.Rows() {
		if random.IntN(4) > 0 {
			row[random.IntN(len(row))] = models.Never
		}
	}
	return policy
}

func TestAFixedPolicyGivesTheSameOnTheStatesThatItReaches(t *testing.T) {
	for seed, team := range [][]models.Agent{{testbed.Agent(2, 3)}, {testbed.Agent(2, 2), testbed.Agent(2, 2)}} {
		random := testbed.Random(uint64(seed))
		m, istates := testbed.Model(random, testbed.Reducible, 25, true, team...), []int{60, 8}[seed]
		policy := nearlyDeterministic(random, m.Agents(), istates)
		for _, objective := range []estimators.Objective{estimators.Discounted(0.9), {}, estimators.Finite(7, 1)} {
			whole := testbed.Must(New(m, policy, Options{Objective: objective}))
			fixed := testbed.Must(New(m, policy, Options{Objective: objective, Fixed: true}))
			want, got := testbed.Must(whole.Estimate(t.Context(), policy.Parameters(), 0)), testbed.Must(fixed.Estimate(t.Context(), policy.Parameters(), 0))
			gap := max(math.Abs(got.Value-want.Value), testbed.Gap(got.Gradient, want.Gradient), testbed.Gap(fixed.Usage(), whole.Usage()))
			if gap > 1e-8 || len(fixed.values) != len(whole.chain.Classes().Reachable) {
				t.Errorf("%d agents, %+v: off by %g, with %d states for %d", len(team), objective, gap, len(fixed.values), len(whole.chain.Classes().Reachable))
			}
		}
	}
}
