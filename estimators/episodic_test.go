package estimators_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/belief"
	"github.com/istate/istate/estimators/bound"
	"github.com/istate/istate/estimators/exp"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/estimators/istate"
	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/pomdpfile"
)

// ending returns a random model whose steps cost something, and may each lead to a last state that absorbs and pays nothing.
func ending(random *rand.Rand, agents ...models.Agent) *models.POMDP {
	m := testbed.Model(random, testbed.Mixing, 1, false, agents...)
	end, views := m.States(), len(m.Joint().Observations)
	return testbed.Must(models.New(models.Definition{
		States: end + 1, Agents: agents, Discount: 1,
		Start: func(in func(int, float64)) {
			in(0, 0.75)
			in(1, 0.25)
		},
		Move: func(state, action int, to func(int, float64, float64)) {
			if state == end {
				to(end, 1, 0)
				return
			}
			leaving := 0.2 + 0.3*random.Float64()
			to(end, leaving, 3*random.NormFloat64())
			next, probability, reward := m.Moves(state, action)
			for i, j := range next {
				to(int(j), (1-leaving)*probability[i], reward[i]-1)
			}
		},
		ObserveAfter: func(_, _ int, see func(int, float64)) {
			see(random.IntN(views), 0.8)
			see(random.IntN(views), 0.2)
		},
	}))
}

// literalReturn follows the distribution of a state, a joint observation and up to two agents' I-states, step by step.
func literalReturn(m *models.POMDP, policy *models.Policy, steps int, discount float64) (sum float64) {
	type place struct {
		state, observation int
		istates            [2]int
	}
	team, now := policy.Probabilities().Controllers, map[place]float64{}
	arrive := func(into map[place]float64, at place, sensor int, mass float64) {
		observations, chances := m.Readings(sensor)
		for i, y := range observations {
			at.observation = int(y)
			into[at] += mass * chances[i]
		}
	}
	for state, mass := range m.Start() {
		arrive(now, place{state: state}, m.FirstSensor(state), mass)
	}
	for t := range steps {
		later := map[place]float64{}
		var respond func(agent int, at place, action, actions int, mass float64)
		respond = func(agent int, at place, action, actions int, mass float64) {
			if agent < 0 {
				next, chances, reward := m.Moves(at.state, action)
				for i, j := range next {
					sum += math.Pow(discount, float64(t)) * mass * chances[i] * reward[i]
					arrive(later, place{state: int(j), istates: at.istates}, m.Sensor(action, int(j)), mass*chances[i])
				}
				return
			}
			c := team[agent]
			y, g := at.observation%len(c.Observations), at.istates[agent]
			at.observation /= len(c.Observations)
			for move, h := range c.Next[y][g] {
				at.istates[agent] = h
				for u, mu := range c.Theta[y][h] {
					respond(agent-1, at, action+actions*u, actions*len(c.Actions), mass*c.Phi[y][g][move]*mu)
				}
			}
		}
		for at, mass := range now {
			respond(len(team)-1, at, 0, 1, mass)
		}
		now = later
	}
	return sum
}

var episodicObjectives = []estimators.Objective{
	estimators.Finite(1, 1), estimators.Finite(4, 1), estimators.Finite(11, 0.8), estimators.Finite(3, 0), estimators.Total(),
}

var teams = [][]models.Agent{{testbed.Agent(3, 2)}, {testbed.Agent(2, 2), testbed.Agent(2, 3)}}

func TestGAMPFollowsTheLiteralReturn(t *testing.T) {
	const forEver = 150 // Every step ends with a chance of 0.2 or more.
	for seed, agents := range teams {
		random := testbed.Random(uint64(seed))
		m := ending(random, agents...)
		policy := testbed.Policy(random, m.Agents(), models.Sampled, 2, 2)
		for _, objective := range episodicObjectives {
			want := literalReturn(m, policy, max(objective.Horizon, forEver*count(objective.Total)), objective.Discount)
			slopes := fd.Gradient(nil, func(x []float64) float64 {
				return testbed.Must(gamp.Value(t.Context(), m, policy.With(x), objective))
			}, policy.Parameters(), &fd.Settings{Formula: fd.Central, Step: 1e-5})
			for _, solver := range []gamp.Solver{gamp.Krylov, gamp.Exact, gamp.Iteration} {
				e := testbed.Must(gamp.New(m, policy, gamp.Options{Objective: objective, Solver: solver, Tolerance: 1e-13}))
				got := testbed.Must(e.Estimate(t.Context(), policy.Parameters(), 0))
				if gap := testbed.Gap(got.Gradient, slopes); math.Abs(got.Value-want) > 1e-10 || gap > 1e-6 {
					t.Errorf("%d agents, %+v, %s: the value is %v, want %v, and the gradient is off by %g", len(agents), objective, solver, got.Value, want, gap)
				}
			}
		}
	}
}

func count(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

func TestSamplingTendsToTheExactReturn(t *testing.T) {
	for seed, agents := range teams {
		random := testbed.Random(uint64(seed))
		m := ending(random, agents...)
		policy := testbed.Policy(random, m.Agents(), models.Sampled, 2, 2)
		for _, objective := range episodicObjectives[1:] {
			exact := testbed.Must(gamp.New(m, policy, gamp.Options{Objective: objective}))
			want := testbed.Must(exact.Estimate(t.Context(), policy.Parameters(), 0))
			for _, beta := range []float64{1, 0.5} {
				sampling := estimators.Sampling{Objective: objective, Steps: 4_000_000, Beta: beta}
				got := testbed.Must(testbed.Must(istate.New(m.Simulator(), policy, sampling)).Estimate(t.Context(), policy.Parameters(), 1))
				gap := testbed.Gap(got.Gradient, testbed.Must(exact.Limit(t.Context(), beta)))
				if math.Abs(got.Value-want.Value) > 5*got.StandardError || gap > 0.06 || math.Abs(float64(got.Steps)/4e6-1) > 0.02 {
					t.Errorf("%d agents, %+v, β = %v: %v ± %v, want %v; the gradient is off by %g, after %d steps",
						len(agents), objective, beta, got.Value, got.StandardError, want.Value, gap, got.Steps)
				}
			}
			checkScores(t, m, objective)
		}
	}
}

// checkScores uses policies with other memories that act at random, whose values are known.
func checkScores(t *testing.T, m *models.POMDP, objective estimators.Objective) {
	t.Helper()
	uniform, sampling := models.UniformPolicy(m.Agents()), estimators.Sampling{Objective: objective, Steps: 500_000}
	want := testbed.Must(gamp.Value(t.Context(), m, uniform, objective))
	uniform.Memory = models.Expected
	scores := []estimators.Estimate{testbed.Must(exp.Score(t.Context(), m, uniform, sampling, 1))}
	if len(m.Agents()) == 1 {
		scores = append(scores, testbed.Must(belief.Score(t.Context(), m, models.NewBeliefPolicy(m.Joint(), m.States()), sampling, 1)))
	}
	for i, got := range scores {
		if math.Abs(got.Value-want) > 5*got.StandardError {
			t.Errorf("%+v: score %d is %v ± %v, want %v", objective, i, got.Value, got.StandardError, want)
		}
	}
}

// optimum searches the whole tree of beliefs, which are left unnormalised.
func optimum(m *models.POMDP, belief []float64, steps int, discount float64) float64 {
	if steps == 0 {
		return 0
	}
	values := make([]float64, m.Actions())
	for action := range values {
		later := map[int32][]float64{}
		for state, mass := range belief {
			next, chances, reward := m.Moves(state, action)
			for i, j := range next {
				values[action] += mass * chances[i] * reward[i]
				observations, likelihoods := m.Readings(m.Sensor(action, int(j)))
				for k, y := range observations {
					if later[y] == nil {
						later[y] = make([]float64, len(belief))
					}
					later[y][j] += mass * chances[i] * likelihoods[k]
				}
			}
		}
		for _, next := range later {
			values[action] += discount * optimum(m, next, steps-1, discount)
		}
	}
	return slices.Max(values)
}

func TestSolveFindsTheOptimumOfAShortHorizon(t *testing.T) {
	for seed := range uint64(6) {
		m := testbed.Model(testbed.Random(seed), testbed.Mixing, 2, true, testbed.Agent(3, 2))
		objective := estimators.Finite(2+int(seed%4), []float64{1, 0.9}[seed/4])
		want := optimum(m, m.Start(), objective.Horizon, objective.Discount)
		got := testbed.Must(solve.Solve(t.Context(), m, solve.Options{Objective: objective, Evaluations: 20}))
		upper := testbed.Must(bound.Upper(t.Context(), m, objective))
		if literal := literalReturn(m, got.Policy, objective.Horizon, objective.Discount); math.Abs(got.Value-want) > 2e-6*math.Abs(want) ||
			math.Abs(literal-got.Value) > 1e-10 || upper < want-1e-12 {
			t.Errorf("seed %d: found %v, which is really %v; the optimum is %v, and the bound %v", seed, got.Value, literal, want, upper)
		}
	}
}

// errand has a goal that a walk reaches in 50 steps on average, at 1 each, and a cab at once, for 30. More entries may change that.
func errand(scale float64, more string) *models.POMDP {
	m, _, err := pomdpfile.Parse("errand", []byte(`discount: 1 values: cost states: away home ditch actions: walk cab other observations: 1 start: away
		T: * identity T: walk : away 0.98 0.02 0 T: cab : away 0 1 0 O: * uniform
		R: walk : away : * : * 1 R: cab : away : * : * 30 R: other : away : * : * 1 `+more))
	return testbed.Must(m, err).WithRewards(func(reward float64) float64 { return reward * scale })
}

func TestSolveATotal(t *testing.T) {
	for name, c := range map[string]struct {
		more string
		want float64
	}{
		"a costly wait":         {"", -30},
		"a free wait":           {"R: other : away : * : * 0", -30},
		"a short cut":           {"T: other : away 0.9 0.1 0", -10},
		"a risk of a dead end":  {"T: other : away 0 0.999 0.001 R: * : ditch : * : * 1e-3", -30},
		"a forbidden action":    {"T: other : away 0 1 0 R: other : away : * : * 1e12", -30},
		"a dear and only way":   {"T: walk identity R: cab : away : * : * 1e7", -1e7},
		"a level in every step": {"R: walk : away : * : * 1e6 R: other : away : * : * 1000001 R: cab : away : * : * 1000002", -1000002},
	} {
		for _, scale := range []float64{1, 1e-100, 1e100} {
			m := errand(scale, c.more)
			got, err := solve.Solve(t.Context(), m, solve.Options{Objective: estimators.Total(), IStates: 2, Evaluations: 1500})
			if err != nil || math.Abs(got.Value/scale-c.want) > 1e-6*-c.want {
				t.Errorf("%s, times %v: got %v, %v; want %v", name, scale, got.Value/scale, err, c.want)
			}
			if upper := testbed.Must(bound.Upper(t.Context(), m, estimators.Total())); upper/scale < c.want*(1+1e-9) {
				t.Errorf("%s, times %v: the bound is %v", name, scale, upper/scale)
			}
		}
	}
}

func TestAPolicyThatMayNeverEndHasNoTotal(t *testing.T) {
	for _, more := range []string{"", "R: other : away : * : * 0", "T: other : away 0 0.999999 0.000001 R: * : ditch : * : * 1"} {
		m := errand(1, more)
		policy := models.UniformPolicy(m.Agents())
		for _, rows := range policy.Controllers[0].Theta {
			copy(rows[0], []float64{models.Never, models.Never, 0})
		}
		if value, err := gamp.Value(t.Context(), m, policy, estimators.Total()); !errors.As(err, new(*estimators.EndlessError)) {
			t.Errorf("%q: got %v, %v", more, value, err)
		}
	}
	m := errand(1, "T: other : away 0 0.5 0.5 R: * : ditch : * : * 1")
	uniform := models.UniformPolicy(m.Agents())
	uniform.Memory = models.Expected
	if got, err := exp.Score(t.Context(), m, uniform, estimators.Sampling{Objective: estimators.Total(), Steps: 100_000}, 1); !errors.As(err, new(*estimators.EndlessError)) {
		t.Errorf("simulating gave %v, %v", got.Value, err)
	}
}

func TestATotalWithNoMaximumIsReported(t *testing.T) {
	m := errand(1, "R: other : away : * : * -2")
	got, err := solve.Solve(t.Context(), m, solve.Options{Objective: estimators.Total(), IStates: 2, Evaluations: 500})
	if unbounded, is := errors.AsType[*solve.UnboundedError](err); !is || math.Abs(unbounded.Gain-2) > 1e-9 {
		t.Errorf("got %v, %v", got.Value, err)
	}
	if upper := testbed.Must(bound.Upper(t.Context(), m, estimators.Total())); !math.IsInf(upper, 1) {
		t.Errorf("the bound is %v", upper)
	}
}

func ExampleObjective_OfConstant() {
	fmt.Println(estimators.Finite(3, 0.5).OfConstant(4), estimators.Finite(1000, 1).OfConstant(2), estimators.Discounted(0.75).OfConstant(1))
	// Output: 7 2000 4
}
