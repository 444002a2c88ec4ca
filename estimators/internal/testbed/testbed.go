// Package testbed makes the models, policies and comparisons that the estimators' tests share.
package testbed

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/istate/istate/estimators/internal/literal"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/lanes"
)

// A Structure is a kind of random model.
type Structure string

const (
	// Mixing models can get from any state to any other.
	Mixing Structure = "mixing"
	// Periodic models go round three groups of states.
	Periodic Structure = "periodic"
	// Reducible models start in a group of states that leaks into two closed ones.
	Reducible Structure = "reducible"
)

// Random returns a seeded generator.
func Random(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 7)) }

// Must returns a value, or panics with the error that came with it.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Agent returns an agent with numbered actions and observations.
func Agent(actions, observations int) models.Agent {
	return models.Agent{Actions: models.Numbered(actions), Observations: models.Numbered(observations)}
}

// Model returns a random model of three groups of size states each. If
// afterAction is set, its observations depend on the last action.
func Model(random *rand.Rand, structure Structure, size int, afterAction bool, agents ...models.Agent) *models.POMDP {
	states, observations := 3*size, len(models.Joint(agents).Observations)
	spread := func(outcomes []int, emit func(int, float64)) {
		weights := make([]float64, len(outcomes))
		for i := range weights {
			weights[i] = 0.2 + random.Float64()
		}
		for i, outcome := range outcomes {
			emit(outcome, weights[i]/floats.Sum(weights))
		}
	}
	within := func(group int) int { return group%3*size + random.IntN(size) }
	observe := func(_ int, see func(int, float64)) {
		spread([]int{random.IntN(observations), random.IntN(observations)}, see)
	}
	d := models.Definition{
		States: states, Agents: agents, Discount: 1, Observe: observe,
		Start: func(in func(int, float64)) { spread([]int{within(0), within(0)}, in) },
		Move: func(state, _ int, to func(int, float64, float64)) {
			group := state / size
			next := []int{(state + 1) % states, random.IntN(states), state}
			switch {
			case structure == Periodic:
				next = []int{within(group + 1), within(group + 1)}
			case structure == Reducible && group == 0:
				next = []int{within(0), within(1), within(2)}
			case structure == Reducible:
				next = []int{within(group), within(group)}
			}
			spread(next, func(j int, p float64) { to(j, p, random.NormFloat64()) })
		},
	}
	if afterAction {
		d.Observe, d.ObserveAfter = nil, func(_, state int, see func(int, float64)) { observe(state, see) }
	}
	return Must(models.New(d))
}

// Policy returns a policy with a random topology and normal logits.
func Policy(random *rand.Rand, agents []models.Agent, memory models.Memory, istates, degree int) *models.Policy {
	var topologies []models.Topology
	for _, agent := range agents {
		topologies = append(topologies, models.RandomTopology(len(agent.Observations), istates, degree, random))
	}
	policy := Must(models.NewPolicy(agents, topologies...))
	policy.Memory = memory
	return Randomise(random, policy)
}

// Randomise gives a policy normal parameters, and returns it.
func Randomise(random *rand.Rand, policy *models.Policy) *models.Policy {
	for i := range policy.Parameters() {
		policy.Parameters()[i] = random.NormFloat64()
	}
	return policy
}

// Gap returns the largest difference between two vectors, over want's largest entry.
func Gap(got, want []float64) float64 {
	if floats.HasNaN(got) {
		return math.Inf(1)
	}
	return floats.Distance(got, want, math.Inf(1)) / floats.Norm(want, math.Inf(1))
}

// Goroutines is an estimators.Parallel that starts the tasks in reverse.
func Goroutines(n int, task func(int)) {
	var wait sync.WaitGroup
	for i := n - 1; i >= 0; i-- {
		wait.Go(func() { task(i) })
	}
	wait.Wait()
}

// SameOnEveryPath checks that compute gives the same bits on each kernel path that the machine has.
func SameOnEveryPath(t *testing.T, compute func() []float64) {
	t.Helper()
	var want []float64
	for _, path := range lanes.Paths() {
		t.Setenv(lanes.PathVariable, path.String())
		got := compute()
		if path == lanes.Portable {
			want = got
		}
		if !slices.Equal(got, want) || floats.Norm(got, 1) == 0 {
			t.Errorf("%v differs from the portable path by %g, or is all zero", path, Gap(got, want))
		}
	}
}

// A Recorder is a simulator that hides its model and notes each world's steps, but not the I-states.
type Recorder struct {
	models.Simulator
	Trajectories []*[]literal.Moment
}

// NewWorld implements models.Simulator.
func (r *Recorder) NewWorld(random *rand.Rand) models.World {
	w := &recordedWorld{world: r.Simulator.NewWorld(random)}
	r.Trajectories = append(r.Trajectories, &w.steps)
	return w
}

type recordedWorld struct {
	world models.World
	last  int
	steps []literal.Moment
}

func (w *recordedWorld) Reset() int {
	w.last = w.world.Reset()
	return w.last
}

func (w *recordedWorld) Step(action int) (int, float64) {
	observation, reward := w.world.Step(action)
	w.steps = append(w.steps, literal.Moment{Observation: w.last, Action: action, Reward: reward})
	w.last = observation
	return observation, reward
}

// OptimalValues returns each state's discounted value to an agent that sees it. It tries every
// deterministic policy by a dense solve, and so suits only a few states.
func OptimalValues(m *models.POMDP, discount float64) []float64 {
	states := m.States()
	best := slices.Repeat([]float64{math.Inf(-1)}, states)
	for number := range int(math.Pow(float64(m.Actions()), float64(states))) {
		system, reward := mat.NewDense(states, states, nil), mat.NewVecDense(states, nil)
		for state := range states {
			action := number % m.Actions()
			number /= m.Actions()
			reward.SetVec(state, m.Reward(state, action))
			system.Set(state, state, 1)
			next, probability, _ := m.Moves(state, action)
			for i, j := range next {
				system.Set(state, int(j), system.At(state, int(j))-discount*probability[i])
			}
		}
		var values mat.VecDense
		if err := values.SolveVec(system, reward); err != nil {
			panic(err)
		}
		for state := range best {
			best[state] = max(best[state], values.AtVec(state))
		}
	}
	return best
}
