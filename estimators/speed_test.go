package estimators_test

import (
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/belief"
	"github.com/istate/istate/estimators/exp"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/literal"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/estimators/istate"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/lanes"
	"github.com/istate/istate/stages"
)

const beta = 0.95

// fastest returns the least of a few timings, in nanoseconds.
func fastest(times int, work func()) float64 {
	var took []time.Duration
	for range times {
		began := time.Now()
		work()
		took = append(took, time.Since(began))
	}
	return float64(slices.Min(took))
}

func builtin(name string) *models.POMDP { return testbed.Must(stages.LoadTask(name)).Model }

func sparse(m *models.POMDP, istates, degree int) *models.Policy {
	return testbed.Must(models.NewPolicy(m.Agents(), models.RandomTopology(len(m.Joint().Observations), istates, degree, testbed.Random(1))))
}

// climb trains a policy by conjugate gradient.
func climb(b *testing.B, e estimators.Estimator, policy *models.Policy, evaluations int) {
	b.Helper()
	state := &optimize.State{Parameters: policy.Parameters()}
	if err := optimize.Run(b.Context(), e, optimize.ConjugateGradient{}, optimize.Settings{Evaluations: evaluations}, state); err != nil {
		b.Fatal(err)
	}
}

// onEachPath reports, for each of the machine's kernel paths, a time and how many times as fast that is as the
// portable path. If the paper's algorithm has been timed as it is written, it gives the ratio to that too.
func onEachPath(b *testing.B, unit string, literalTime float64, measure func() float64) {
	b.Helper()
	b.Setenv(lanes.PathVariable, lanes.Portable.String())
	portableTime := measure()
	for _, path := range lanes.Paths() {
		b.Run(path.String(), func(b *testing.B) {
			b.Setenv(lanes.PathVariable, path.String())
			took := portableTime
			if path != lanes.Portable {
				took = measure()
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(took, unit)
			b.ReportMetric(portableTime/took, "x-portable")
			if literalTime > 0 {
				b.ReportMetric(literalTime/took, "x-literal")
			}
		})
	}
}

// timeStep returns the nanoseconds for each step of an estimate.
func timeStep(b *testing.B, e estimators.Estimator, policy *models.Policy) float64 {
	b.Helper()
	var steps int64
	return fastest(5, func() { steps = testbed.Must(e.Estimate(b.Context(), policy.Parameters(), 1)).Steps }) / float64(steps)
}

// BenchmarkStep times a step on Pentagon, with 20 I-states of degree 3, part of the way through training.
func BenchmarkStep(b *testing.B) {
	m := builtin("pentagon")
	sampled, linear := sparse(m, 20, 3), models.NewBeliefPolicy(m.Joint(), m.States())
	climb(b, testbed.Must(gamp.New(m, sampled, gamp.Options{})), sampled, 20)
	climb(b, testbed.Must(belief.New(m, linear, estimators.Sampling{Steps: 5e4, Beta: beta})), linear, 10)
	expected := sampled.With(sampled.Parameters())
	expected.Memory = models.Expected

	// The literal algorithms are timed on a trajectory that is already there, which favours them.
	const literalSteps = 2000
	trajectory := wander(m, sampled, literalSteps)
	for _, x := range []struct {
		name    string
		policy  *models.Policy
		steps   int64
		make    func(estimators.Sampling) (estimators.Estimator, error)
		literal func()
	}{
		{
			"IState", sampled, 2e6,
			func(s estimators.Sampling) (estimators.Estimator, error) { return istate.New(m, sampled, s) },
			func() { literal.IState(sampled, beta, trajectory) },
		},
		{
			"Exp", expected, 1e6,
			func(s estimators.Sampling) (estimators.Estimator, error) { return exp.New(m, expected, s) },
			func() { literal.Exp(expected, beta, trajectory) },
		},
		{
			"Belief", linear, 2e5,
			func(s estimators.Sampling) (estimators.Estimator, error) { return belief.New(m, linear, s) },
			func() { literal.Belief(m, linear, beta, trajectory) },
		},
	} {
		b.Run(x.name, func(b *testing.B) {
			onEachPath(b, "ns/step", fastest(3, x.literal)/literalSteps, func() float64 {
				return timeStep(b, testbed.Must(x.make(estimators.Sampling{Steps: x.steps, Beta: beta})), x.policy)
			})
		})
	}
}

// wander returns a trajectory on which a controller's moves and the actions are drawn evenly.
func wander(m *models.POMDP, policy *models.Policy, steps int) (trajectory []literal.Moment) {
	random := testbed.Random(1)
	world := m.Simulator().NewWorld(random)
	now := literal.Moment{Observation: world.Reset()}
	for range steps {
		successors := policy.Controllers[0].Next[now.Observation][now.IState]
		now.IState = successors[random.IntN(len(successors))]
		now.Action = random.IntN(m.Actions())
		var next int
		next, now.Reward = world.Step(now.Action)
		trajectory = append(trajectory, now)
		now.Observation = next
	}
	return trajectory
}

// BenchmarkGAMP times gradients on Pentagon, with 20 I-states of degree 3.
func BenchmarkGAMP(b *testing.B) {
	const evaluations = 300
	m := builtin("pentagon")

	// Each solve starts from the last, which the literal algorithm cannot do. So that is no baseline here.
	b.Run("training", func(b *testing.B) {
		measure := func() float64 {
			return fastest(1, func() {
				policy := sparse(m, 20, 3)
				climb(b, testbed.Must(gamp.New(m, policy, gamp.Options{Tolerance: 1e-6})), policy, evaluations)
			}) / evaluations / 1e6
		}
		onEachPath(b, "ms/gradient", 0, measure)
	})

	// Here both run the paper's iteration from a cold start, at one point and with the same ε and N.
	b.Run("iteration", func(b *testing.B) {
		const epsilon, terms = 1e-7, 500
		policy := sparse(m, 20, 3)
		climb(b, testbed.Must(gamp.New(m, policy, gamp.Options{Tolerance: 1e-6})), policy, 20)
		measure := func() float64 {
			options := gamp.Options{Solver: gamp.Iteration, Tolerance: epsilon, Terms: terms}
			return fastest(3, func() {
				testbed.Must(testbed.Must(gamp.New(m, policy, options)).Estimate(b.Context(), policy.Parameters(), 0))
			}) / 1e6
		}
		literalTime := fastest(1, func() { literal.GAMP(m, policy, epsilon, terms) }) / 1e6
		onEachPath(b, "ms/gradient", literalTime, measure)
	})
}

func liveHeap() float64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// BenchmarkFactory times building the factory and climbing from zero to η = 0.065.
func BenchmarkFactory(b *testing.B) {
	for b.Loop() {
		m := builtin("factory")
		policy := models.UniformPolicy(m.Agents())
		e := testbed.Must(gamp.New(m, policy, gamp.Options{Tolerance: 1e-6}))
		state := &optimize.State{Parameters: policy.Parameters()}
		settings := optimize.Settings{Evaluations: 200, Observe: func(s *optimize.State) (bool, error) { return s.Last().Value >= 0.065, nil }}
		if err := optimize.Run(b.Context(), e, optimize.ConjugateGradient{MaxStep: 2}, settings, state); err != nil || state.Stop != optimize.Rule {
			b.Fatal(state.Stop, err)
		}
		b.ReportMetric(liveHeap()/1e6, "MB-live") // The estimator frees nothing, so this is its peak.
		b.ReportMetric(float64(state.Last().Evaluations), "gradients")
		runtime.KeepAlive(e)
	}
}
