package planner

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
)

// A solved is a problem whose optimum is known to lie between low and high.
type solved struct {
	model     *models.POMDP
	objective estimators.Objective
	low, high float64
}

func exactly(m *models.POMDP, objective estimators.Objective, optimum float64) solved {
	return solved{m, objective, optimum, optimum}
}

func randomModel(seed uint64) *models.POMDP {
	structure := []testbed.Structure{testbed.Mixing, testbed.Periodic, testbed.Reducible}[seed%3]
	return testbed.Model(testbed.Random(seed), structure, 2, seed%2 == 0, testbed.Agent(2, 2+int(seed%5/4)))
}

const stages = 4

func staged(seed uint64) *models.POMDP {
	return testbed.Stages(testbed.Random(seed), stages, testbed.Agent(3, 2))
}

// problems makes random problems whose optimum is found by trying everything.
var problems = map[string]func(seed uint64) solved{
	"horizon": func(seed uint64) solved {
		m, discount := randomModel(seed), []float64{1, 0.8}[seed/2%2]
		return exactly(m, estimators.Finite(5, discount), testbed.BestReturn(m, 5, discount))
	},
	"low discount": func(seed uint64) solved {
		const discount, steps = 0.15, 7
		m := randomModel(seed)
		head, tail := testbed.BestReturn(m, steps, discount), m.RewardRange().Size()*math.Pow(discount, steps)/(1-discount)
		return solved{m, estimators.Discounted(discount), head - tail, head + tail}
	},
	"discount with an end": func(seed uint64) solved {
		return exactly(staged(seed), estimators.Discounted(0.9), testbed.BestReturn(staged(seed), stages, 0.9))
	},
	"high discount": func(seed uint64) solved {
		const discount = 0.99
		episode := testbed.BestReturn(staged(seed), stages, discount)
		return exactly(testbed.Restarting(staged(seed), stages), estimators.Discounted(discount), episode/(1-math.Pow(discount, stages)))
	},
	"discount near 1": func(seed uint64) solved {
		const discount = 0.999999
		episode := testbed.BestReturn(staged(seed), stages, discount)
		return exactly(testbed.Restarting(staged(seed), stages), estimators.Discounted(discount), episode/(1-math.Pow(discount, stages)))
	},
}

// plan calls check after every step, with the best controller so far and its value.
func plan(t *testing.T, m *models.POMDP, options Options, work int, check func(p *Planner, best Found)) (*Planner, Found) {
	t.Helper()
	options.Settings = Defaults
	p, best := testbed.Must(New(t.Context(), m, options)), Found{Value: math.Inf(-1)}
	for !p.Done() && p.Work() < work {
		for _, found := range testbed.Must(p.Advance(t.Context())) {
			if want := testbed.Must(gamp.Value(t.Context(), m, found.Policy, options.Objective)); math.Abs(found.Value-want) > 1e-8*(1+math.Abs(want)) {
				t.Fatalf("a controller is said to be worth %v, but is worth %v", found.Value, want)
			}
			if found.Policy.IStates() > options.IStates {
				t.Fatalf("a controller has %d I-states", found.Policy.IStates())
			}
			if found.Value > best.Value {
				best = found
			}
		}
		check(p, best)
	}
	return p, best
}

func TestTheBoundNeverPassesTheOptimumAndTheGapCloses(t *testing.T) {
	for name, problem := range problems {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(15) {
				s := problem(seed)
				options := Options{Objective: s.objective, IStates: 64, Bytes: 1e8, Random: testbed.Random(seed)}
				p, best := plan(t, s.model, options, 100_000_000, func(p *Planner, _ Found) {
					if p.Bound() < s.low {
						t.Fatalf("seed %d: the bound %v is below the optimum %v", seed, p.Bound(), s.low)
					}
				})
				slack := 1e-4 * (1 + math.Abs(s.high))
				if p.Bound() > s.high+slack || best.Value < s.low-slack || best.Value > s.high+1e-9*(1+math.Abs(s.high)) {
					t.Errorf("seed %d: the value is %v and the bound %v, and the optimum is in [%v, %v]", seed, best.Value, p.Bound(), s.low, s.high)
				}
			}
		})
	}
}

// These optima are not known. But the bound is above every controller, even while both are still far from it.
func TestTheBoundIsAboveEveryController(t *testing.T) {
	for _, objective := range []estimators.Objective{estimators.Discounted(0.95), estimators.Discounted(0.999), estimators.Discounted(0.99999)} {
		t.Run(fmt.Sprint(objective), func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(12) {
				options := Options{Objective: objective, IStates: 16, Bytes: 1e8, Random: testbed.Random(seed)}
				plan(t, randomModel(seed), options, 20_000_000, func(p *Planner, best Found) {
					if p.Bound() < best.Value {
						t.Fatalf("seed %d: the bound %v is below a controller's %v", seed, p.Bound(), best.Value)
					}
				})
			}
		})
	}
}

func TestConcludingGivesEverSmallerControllers(t *testing.T) {
	m := randomModel(0)
	p, best := plan(t, m, Options{Objective: estimators.Discounted(0.9), IStates: 64, Bytes: 1e8, Random: testbed.Random(1)}, 30_000_000, func(*Planner, Found) {})
	istates := best.Policy.IStates()
	for p.Conclude(); !p.Done(); {
		for _, found := range testbed.Must(p.Advance(t.Context())) {
			if found.Policy.IStates() >= istates || found.Value > best.Value+1e-9 {
				t.Errorf("after %d I-states came %d, worth %v against the best's %v", istates, found.Policy.IStates(), found.Value, best.Value)
			}
			istates = found.Policy.IStates()
		}
	}
	if istates != 1 || best.Policy.IStates() == 1 {
		t.Errorf("it went from %d I-states to %d", best.Policy.IStates(), istates)
	}
}

func TestAModelThatDoesNotFitIsRefused(t *testing.T) {
	if _, err := New(t.Context(), randomModel(0), Options{Objective: estimators.Discounted(0.9), IStates: 4, Bytes: 1000}); !errors.Is(err, ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}
