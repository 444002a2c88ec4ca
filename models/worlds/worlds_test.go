package worlds_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/bound"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/pomdpfile"
	"github.com/istate/istate/models/worlds"
)

// hundredths checks 100·η against a figure that was rounded to within slack.
func hundredths(t *testing.T, what string, eta, want, slack float64) {
	t.Helper()
	if !(math.Abs(100*eta-want) <= slack) {
		t.Errorf("%s: 100·η is %.7g, want %v", what, 100*eta, want)
	}
}

func average(t *testing.T, m *models.POMDP, policy *models.Policy) float64 {
	t.Helper()
	return must(gamp.Value(t.Context(), m, policy, estimators.Objective{}))
}

func climb(t *testing.T, m *models.POMDP, method optimize.Method, settings optimize.Settings) *optimize.State {
	t.Helper()
	policy := models.UniformPolicy(m.Agents())
	state := &optimize.State{Parameters: policy.Parameters()}
	if err := optimize.Run(t.Context(), must(gamp.New(m, policy, gamp.Options{Tolerance: 1e-7})), method, settings, state); err != nil {
		t.Fatal(err)
	}
	return state
}

func hasSize(t *testing.T, m *models.POMDP, want ...int) {
	t.Helper()
	if got := []int{m.States(), m.Actions(), len(m.Joint().Observations)}; !slices.Equal(got, want) {
		t.Errorf("states, actions and observations are %v, want %v", got, want)
	}
}

func TestPentagon(t *testing.T) {
	m := must(worlds.Pentagon())
	hasSize(t, m, 209, 4, 28)
	hundredths(t, "uniform", average(t, m, models.UniformPolicy(m.Agents())), 0.055373, 5e-7)
	hundredths(t, "value iteration", must(bound.Upper(t.Context(), m, estimators.Objective{})), 5.0343, 5e-5)
	settings := optimize.Settings{Evaluations: 200}
	hundredths(t, "fully observed", climb(t, m.FullyObserved(), optimize.ConjugateGradient{}, settings).Last().Value, 5.0343, 5e-3)
	hundredths(t, "memoryless", climb(t, m, optimize.ConjugateGradient{}, settings).Last().Value, 1.34, 5e-3)
}

func TestHeavenHell(t *testing.T) {
	m := must(worlds.HeavenHell())
	hasSize(t, m, 20, 4, 11)
	hundredths(t, "hand", average(t, m, must(worlds.HeavenHellPolicy())), 100.0/11, 1e-9)
	if policy := must(models.NewPolicy(m.Agents(), models.RandomTopology(11, 20, 3, rand.New(rand.NewPCG(1, 1))))); len(policy.Parameters()) != 1540 {
		t.Errorf("%d parameters, want 1540", len(policy.Parameters()))
	}

	// An agent with perfect memory knows its cell and whether it has seen the
	// sign, and nothing else. The best gain of that MDP is the optimum.
	const cells, knowing = 10, 20
	beliefs := must(models.New(models.Definition{
		States: knowing + cells, Agents: m.Agents(), Discount: 1,
		Start:   func(in func(int, float64)) { in(knowing, 1) },
		Observe: func(_ int, see func(int, float64)) { see(0, 1) },
		Move: func(state, action int, to func(int, float64, float64)) {
			possible := []int{state}
			if state >= knowing {
				possible = []int{state - knowing, state - cells}
			}
			for _, hidden := range possible {
				next, probability, reward := m.Moves(hidden, action)
				for i, j := range next {
					belief := int(j)
					if restarts := len(next) > 1; restarts || state >= knowing && j%cells != 9 {
						belief = knowing + belief%cells
					}
					to(belief, probability[i]/float64(len(possible)), reward[i])
				}
			}
		},
	}))
	hundredths(t, "optimum", must(bound.Upper(t.Context(), beliefs, estimators.Objective{})), 100.0/11, 1e-6)
}

func TestFactory(t *testing.T) {
	m := must(worlds.PaperFactory())
	hasSize(t, m, 21632, 16, 1024)
	hundredths(t, "hand", average(t, m, must(worlds.FactoryPolicy())), 6.5263, 5e-5)
	hundredths(t, "uniform", average(t, m, models.UniformPolicy(m.Agents())), 0.12711, 1e-5)
	last := climb(t, m, optimize.ConjugateGradient{MaxStep: 2}, optimize.Settings{Evaluations: 45}).Last()
	if last.Value < 0.0651 {
		t.Errorf("GAMP reached only %+v", last)
	}
}

func TestBuiltinsExportExactly(t *testing.T) {
	for name, build := range map[string]func() (*models.POMDP, error){"pentagon": worlds.Pentagon, "heaven-hell": worlds.HeavenHell, "factory": worlds.PaperFactory} {
		m := must(build())
		text := pomdpfile.Format(m)
		again, _, err := pomdpfile.Parse(name, text)
		if err != nil || !bytes.Equal(pomdpfile.Format(again), text) {
			t.Fatalf("%s does not read back as written: %v", name, err)
		}
		for state := range m.States() {
			for action := range m.Actions() {
				next, probability, reward := m.Moves(state, action)
				nextAgain, probabilityAgain, rewardAgain := again.Moves(state, action)
				seen, chance := m.Readings(m.Sensor(action, state))
				seenAgain, chanceAgain := again.Readings(again.Sensor(action, state))
				if !slices.Equal(slices.Concat(next, seen), slices.Concat(nextAgain, seenAgain)) ||
					!slices.Equal(slices.Concat(probability, reward, chance), slices.Concat(probabilityAgain, rewardAgain, chanceAgain)) {
					t.Fatalf("%s: action %d in state %d differs", name, action, state)
				}
			}
		}
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Each robot slips, and is blinded, independently of the other.
func TestFactoryNoise(t *testing.T) {
	m := must(worlds.Factory{Slip: 0.3, Blind: 0.2}.Model())
	start := floats.MaxIdx(m.Start())
	bothTurn := slices.IndexFunc(m.Joint().Actions, func(name string) bool { return strings.Count(name, "left") == 2 })
	next, moves, _ := m.Moves(start, bothTurn)
	_, readings := m.Readings(m.FirstSensor(start))
	if got := slices.Sorted(slices.Values(moves)); !floats.EqualApprox(got, []float64{0.3 * 0.3, 0.3 * 0.7, 0.3 * 0.7, 0.7 * 0.7}, 1e-12) {
		t.Errorf("the moves' chances are %v", got)
	}
	if stays := moves[slices.Index(next, int32(start))]; math.Abs(stays-0.3*0.3) > 1e-12 {
		t.Errorf("both slip with the chance %v", stays)
	}
	if got := slices.Sorted(slices.Values(readings)); !floats.EqualApprox(got, []float64{0.2 * 0.2, 0.2 * 0.8, 0.2 * 0.8, 0.8 * 0.8}, 1e-12) {
		t.Errorf("the readings' chances are %v", got)
	}
	seen, _ := m.Readings(m.FirstSensor(start))
	if name := m.Joint().Observations[seen[floats.MinIdx(readings)]]; strings.Count(name, "low") != 2 || strings.Contains(name, "low-") {
		t.Errorf("when both are blind they see %s", name)
	}
}
