package estimators_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/belief"
	"github.com/istate/istate/estimators/bound"
	"github.com/istate/istate/estimators/exp"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/estimators/istate"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/models"
)

// A disguise changes a model in a way that should change no policy's merit.
type disguise struct {
	// Each reward becomes scale·r + shift.
	scale, shift float64
	// penalty, if not 0, is what one more action pays. It moves as the first does.
	penalty float64
	// renumber shuffles the states.
	renumber bool
}

var disguises = []disguise{
	{scale: 1e153}, {scale: 1e300}, {scale: 3e7}, {scale: 1e-9}, {scale: 1e-200},
	{scale: 1, shift: 1e6}, {scale: 1, shift: -40},
	{scale: 1, penalty: -1e8}, {scale: 1, penalty: -1e30}, {scale: 1e-6, penalty: -1e300}, {scale: 1, penalty: -math.MaxFloat64},
	{scale: 1, renumber: true},
}

func (d disguise) of(m *models.POMDP, random *rand.Rand) *models.POMDP {
	original, renamed := make([]int, m.States()), make([]int, m.States())
	for state := range original {
		original[state] = state
	}
	if d.renumber {
		original = random.Perm(m.States())
	}
	for state, old := range original {
		renamed[old] = state
	}
	agent := m.Joint()
	if d.penalty != 0 {
		agent.Actions = models.Numbered(m.Actions() + 1)
	}
	return testbed.Must(models.New(models.Definition{
		States: m.States(), Agents: []models.Agent{agent}, Discount: 1,
		Start: func(in func(int, float64)) {
			for old, p := range m.Start() {
				in(renamed[old], p)
			}
		},
		Move: func(state, action int, to func(int, float64, float64)) {
			next, probability, reward := m.Moves(original[state], action%m.Actions())
			for i, old := range next {
				paid := d.scale*reward[i] + d.shift
				if action == m.Actions() {
					paid = d.penalty
				}
				to(renamed[old], probability[i], paid)
			}
		},
		Observe: func(state int, see func(int, float64)) {
			observations, probability := m.Readings(m.FirstSensor(original[state]))
			for i, y := range observations {
				see(int(y), probability[i])
			}
		},
	}))
}

// undo returns a value of the disguised model in the original's terms.
func (d disguise) undo(value float64, objective estimators.Objective) float64 {
	return (value - d.shift/(1-objective.Discount)) / d.scale
}

// onDisguises calls test with random models and each disguise of them, under both objectives.
func onDisguises(t *testing.T, seeds uint64, prepare func(t *testing.T, m *models.POMDP, objective estimators.Objective) func(disguise, *models.POMDP)) {
	t.Helper()
	if testing.Short() {
		t.Skip("it is long, and each case runs on one core")
	}
	for seed := range seeds {
		for _, objective := range []estimators.Objective{{}, estimators.Discounted(0.9)} {
			t.Run(fmt.Sprintf("seed %d, discount %v", seed, objective.Discount), func(t *testing.T) {
				t.Parallel()
				random := testbed.Random(seed)
				m := testbed.Model(random, testbed.Mixing, 2, false, testbed.Agent(2, 3))
				test := prepare(t, m, objective)
				for _, d := range disguises {
					test(d, d.of(m, random))
				}
			})
		}
	}
}

// samePolicy gives a disguised model the policy of the original, which never takes the added action.
func samePolicy(policy *models.Policy, m *models.POMDP) *models.Policy {
	from := policy.Controllers[0]
	same := testbed.Must(models.NewPolicy(m.Agents(), from.Next))
	same.Memory = policy.Memory
	for y, rows := range same.Controllers[0].Theta {
		for h, logits := range rows {
			logits[len(logits)-1] = models.Never
			copy(logits, from.Theta[y][h])
			copy(same.Controllers[0].Phi[y][h], from.Phi[y][h])
		}
	}
	return same
}

func TestExactValuesFollowTheRewards(t *testing.T) {
	onDisguises(t, 10, func(t *testing.T, m *models.POMDP, objective estimators.Objective) func(disguise, *models.POMDP) {
		policy := testbed.Policy(testbed.Random(1), m.Agents(), models.Sampled, 3, 2)
		differentiate := func(m *models.POMDP, solver gamp.Solver) estimators.Estimate {
			same := samePolicy(policy, m)
			e := testbed.Must(gamp.New(m, same, gamp.Options{Objective: objective, Solver: solver}))
			return testbed.Must(e.Estimate(t.Context(), same.Parameters(), 0))
		}
		want, wantBound := differentiate(m, "exact"), testbed.Must(bound.Upper(t.Context(), m, objective))
		return func(d disguise, disguised *models.POMDP) {
			for _, solver := range []gamp.Solver{"krylov", "exact"} {
				got := differentiate(disguised, solver)
				if value := d.undo(got.Value, objective); !(math.Abs(value-want.Value) < 1e-7) {
					t.Errorf("%+v, %s: the value stands for %v, want %v", d, solver, value, want.Value)
				}
				slope, wantSlope := floats.Norm(got.Gradient, 1)/d.scale, floats.Norm(want.Gradient, 1)
				if !(math.Abs(slope/wantSlope-1) < 1e-6) {
					t.Errorf("%+v, %s: the gradient's size stands for %v, want %v", d, solver, slope, wantSlope)
				}
			}
			upper := d.undo(testbed.Must(bound.Upper(t.Context(), disguised, objective)), objective)
			if !(math.Abs(upper-wantBound) < 1e-3) {
				t.Errorf("%+v: the bound stands for %v, want %v", d, upper, wantBound)
			}
		}
	})
}

// A disguise may send the search another way. So the limit on I-states is high enough to leave it no poor local optimum to end in.
func TestSolvingFollowsTheRewards(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector, and has only one goroutine")
	}
	onDisguises(t, 2, func(t *testing.T, m *models.POMDP, objective estimators.Objective) func(disguise, *models.POMDP) {
		best := func(m *models.POMDP) solve.Result {
			return testbed.Must(solve.Solve(t.Context(), m, solve.Options{Objective: objective, Evaluations: 150}))
		}
		want, seen := best(m).Value, testbed.Must(bound.Upper(t.Context(), m, objective))
		gain := want - testbed.Must(gamp.Value(t.Context(), m, models.UniformPolicy(m.Agents()), objective))
		return func(d disguise, disguised *models.POMDP) {
			found := best(disguised)
			if got := d.undo(found.Value, objective); !(math.Abs(got-want) < 0.02*gain) {
				t.Errorf("%+v: the best value stands for %v, want %v, which gains %v", d, got, want, gain)
			}
			// The bounds are still falling, each at its own pace. All must be clearly below that of seeing the state.
			if upper := d.undo(found.UpperBound, objective); !(upper > want-1e-8 && upper < seen-0.1*(seen-want)) {
				t.Errorf("%+v: the bound stands for %v, want it above %v and clearly below %v", d, upper, want, seen)
			}
		}
	})
}

// A learner is an estimator with an optimiser.
type learner struct {
	kind   string
	method func(*models.Policy) optimize.Method
}

// learn returns the value that a learner reaches from a flat start with no memory.
func (l learner) learn(t *testing.T, m *models.POMDP, objective estimators.Objective) float64 {
	policy := models.UniformPolicy(m.Agents())
	sampling := estimators.Sampling{Objective: objective, Steps: 40_000, Beta: 0.9, Baseline: true}
	var e estimators.Estimator
	switch l.kind {
	case "gamp":
		e = testbed.Must(gamp.New(m, policy, gamp.Options{Objective: objective}))
	case "istate":
		e = testbed.Must(istate.New(m, policy, sampling))
	case "exp":
		policy.Memory = models.Expected
		e = testbed.Must(exp.New(m, policy, sampling))
	case "belief":
		policy = models.NewBeliefPolicy(m.Joint(), m.States())
		e = testbed.Must(belief.New(m, policy, sampling))
	}
	evaluations := 60
	if _, searches := l.method(policy).(optimize.ConjugateGradient); searches && l.kind != "gamp" {
		evaluations = 20 // Once at the top, its line search wanders with the noise.
	}
	state := &optimize.State{Parameters: policy.Parameters()}
	if err := optimize.Run(t.Context(), e, l.method(policy), optimize.Settings{Evaluations: evaluations, GradientTolerance: 1e-12}, state); err != nil {
		t.Fatal(err)
	}
	learnt := policy.With(state.Parameters)
	if l.kind == "belief" {
		sampling.Steps = 400_000
		return testbed.Must(belief.Score(t.Context(), m, learnt, sampling, 1)).Value
	}
	learnt.Memory = models.Sampled // With one I-state, they are the same.
	return testbed.Must(gamp.Value(t.Context(), m, learnt, objective))
}

func TestTrainingFollowsTheRewards(t *testing.T) {
	always := func(m optimize.Method) func(*models.Policy) optimize.Method {
		return func(*models.Policy) optimize.Method { return m }
	}
	cg, adam := always(optimize.ConjugateGradient{}), always(optimize.Adam{})
	natural := func(p *models.Policy) optimize.Method { return optimize.Natural{Policy: p} }
	for name, l := range map[string]learner{
		"gamp cg": {"gamp", cg}, "gamp lbfgs": {"gamp", always(optimize.LBFGS{})}, "gamp adam": {"gamp", adam}, "gamp natural": {"gamp", natural},
		"istate cg": {"istate", cg}, "istate adam": {"istate", adam}, "exp adam": {"exp", adam}, "belief adam": {"belief", adam},
	} {
		t.Run(name, func(t *testing.T) {
			onDisguises(t, 2, func(t *testing.T, m *models.POMDP, objective estimators.Objective) func(disguise, *models.POMDP) {
				want := l.learn(t, m, objective)
				gain := want - testbed.Must(gamp.Value(t.Context(), m, models.UniformPolicy(m.Agents()), objective))
				return func(d disguise, disguised *models.POMDP) {
					cutOff := 2e-7 * math.Abs(d.shift) / (1 - objective.Discount) // A simulated episode ends when the discount is 1e-7.
					if got := d.undo(l.learn(t, disguised, objective), objective); !(math.Abs(got-want) < 0.15*gain+cutOff) {
						t.Errorf("%+v: the value learnt stands for %v, want %v, which gains %v", d, got, want, gain)
					}
				}
			})
		})
	}
}
