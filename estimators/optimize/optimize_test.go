package optimize

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators"
)

// A bowl is -Σ (i+1)(x_i - 3)²/2, with noise on its gradient.
type bowl struct {
	noise float64
	calls int
	fail  func(calls int) error
}

func (b *bowl) Estimate(_ context.Context, x []float64, stream uint64) (e estimators.Estimate, err error) {
	random := rand.New(rand.NewPCG(stream, 0))
	for i, v := range x {
		e.Value -= float64(i+1) * (v - 3) * (v - 3) / 2
		e.Gradient = append(e.Gradient, float64(i+1)*(3-v)+b.noise*random.NormFloat64())
	}
	if b.calls++; b.noise > 0 {
		e.Steps = 10
	}
	if b.fail != nil {
		err = b.fail(b.calls)
	}
	return e, err
}

func start() *State { return &State{Parameters: make([]float64, 6)} }

func mustRun(t *testing.T, b *bowl, method Method, settings Settings, state *State) *State {
	t.Helper()
	if err := Run(t.Context(), b, method, settings, state); err != nil {
		t.Fatal(err)
	}
	return state
}

var methods = []Method{ConjugateGradient{}, Adam{}, LBFGS{}}

func TestMethodsFindTheTop(t *testing.T) {
	for _, method := range methods {
		for _, penalty := range []float64{0, 1} {
			state := mustRun(t, &bowl{}, method, Settings{Evaluations: 2000, GradientTolerance: 1e-7, Penalty: penalty}, start())
			if distance := floats.Distance(state.Parameters, slices.Repeat([]float64{3}, 6), 2); distance > 0.02 {
				t.Errorf("%T, penalty %v: ended %g from the top, for %q", method, penalty, distance, state.Stop)
			}
		}
	}
}

func TestConjugateGradientCapsItsSteps(t *testing.T) {
	last, longest := make([]float64, 6), 0.0
	mustRun(t, &bowl{}, ConjugateGradient{MaxStep: 0.5}, Settings{Evaluations: 50, Observe: func(s *State) (bool, error) {
		longest, last = max(longest, floats.Distance(s.Parameters, last, 2)), slices.Clone(s.Parameters)
		return false, nil
	}}, start())
	if math.Abs(longest-0.5) > 1e-12 {
		t.Errorf("the longest step was %v", longest)
	}
}

func TestDecayBoundsAdam(t *testing.T) {
	if got := slices.Max(mustRun(t, &bowl{}, Adam{Rate: 0.05, Decay: 0.5}, Settings{Evaluations: 2000}, start()).Parameters); math.Abs(got-2) > 0.01 {
		t.Errorf("settled at %v, want 1/Decay", got)
	}
}

func TestEveryBudgetIsKept(t *testing.T) {
	for _, method := range methods {
		for budget := 1; budget < 25; budget++ {
			b := &bowl{noise: 1}
			state := mustRun(t, b, method, Settings{Evaluations: budget}, start())
			if last := state.Last(); b.calls != budget || last.Evaluations != budget || last.Steps != int64(10*budget) || state.Stop != Budget {
				t.Errorf("%T: a budget of %d made %d calls and ended at %+v", method, budget, b.calls, last)
			}
		}
	}
}

func TestStops(t *testing.T) {
	unsolvable := func(calls int) error {
		if calls > 4 {
			return &estimators.UnconvergedError{}
		}
		return nil
	}
	for want, c := range map[Stop]struct {
		bowl
		Settings
	}{
		ZeroGradient: {bowl{}, Settings{GradientTolerance: 1e-6}},
		Stalled:      {bowl{noise: 1}, Settings{Patience: 20}},
		Rule:         {bowl{}, Settings{Observe: func(s *State) (bool, error) { return s.Last().Value > -5, nil }}},
		Unconverged:  {bowl{fail: unsolvable}, Settings{}},
	} {
		c.Evaluations = 1000
		state := mustRun(t, &c.bowl, ConjugateGradient{}, c.Settings, start())
		if at, _ := (&bowl{}).Estimate(t.Context(), state.Parameters, 0); state.Stop != want || at.Value != state.Last().Value {
			t.Errorf("stopped for %q, want %q; the value there is %v and the curve ends at %v", state.Stop, want, at.Value, state.Last().Value)
		}
	}
	if err := Run(t.Context(), &bowl{noise: math.NaN()}, Adam{}, Settings{Evaluations: 5}, start()); !errors.As(err, new(*estimators.NotFiniteError)) {
		t.Errorf("a NaN gave %v", err)
	}
}

func TestResumingGivesTheSameBits(t *testing.T) {
	for _, method := range methods {
		var saved [][]byte
		settings := Settings{Evaluations: 40, Penalty: 0.1, Patience: 30, Observe: func(s *State) (bool, error) {
			var data bytes.Buffer
			err := gob.NewEncoder(&data).Encode(s)
			saved = append(saved, data.Bytes())
			return false, err
		}}
		want := mustRun(t, &bowl{noise: 0.1}, method, settings, start())
		settings.Observe = nil
		for i, data := range saved {
			var state State
			if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&state); err != nil {
				t.Fatal(err)
			}
			if got := mustRun(t, &bowl{noise: 0.1}, method, settings, &state); !slices.Equal(got.Parameters, want.Parameters) {
				t.Errorf("%T: resuming at iteration %d ends elsewhere", method, i)
			}
		}
	}
}

func TestAnErrorLeavesAStateThatResumesExactly(t *testing.T) {
	settings := Settings{Evaluations: 40, Penalty: 0.1, Patience: 30}
	for _, method := range methods {
		want := mustRun(t, &bowl{noise: 0.1}, method, settings, start())
		for failing := 1; failing <= want.Last().Evaluations; failing++ {
			state, flaky := start(), &bowl{noise: 0.1, fail: func(calls int) error {
				if calls == failing {
					return errors.New("the simulator fell over")
				}
				return nil
			}}
			if err := Run(t.Context(), flaky, method, settings, state); err == nil {
				t.Fatalf("%T: the error of call %d was lost", method, failing)
			}
			got := mustRun(t, flaky, method, settings, state)
			if !slices.Equal(got.Parameters, want.Parameters) || got.Penalty != want.Penalty || len(got.Curve) != len(want.Curve) {
				t.Errorf("%T: resuming after an error in call %d ends elsewhere", method, failing)
			}
		}
	}
}

func TestAPenaltyThatLastsMovesTheTop(t *testing.T) {
	const penalty = 2
	state := mustRun(t, &bowl{}, ConjugateGradient{}, Settings{Evaluations: 300, GradientTolerance: 1e-9, Penalty: penalty, PenaltyFactor: 1}, start())
	for i, got := range state.Parameters {
		if want := 3 * float64(i+1) / float64(i+1+penalty); math.Abs(got-want) > 1e-6 {
			t.Errorf("parameter %d ended at %v, want %v", i, got, want)
		}
	}
	if err := Run(t.Context(), &bowl{}, Adam{}, Settings{Evaluations: 1, PenaltyFactor: 2}, start()); err == nil {
		t.Error("a growing penalty was allowed")
	}
}

// A plain is flat, and its gradient is fresh noise at every call.
type plain struct{ random *rand.Rand }

func (p plain) Estimate(_ context.Context, x []float64, _ uint64) (estimators.Estimate, error) {
	e := estimators.Estimate{Steps: 1, Gradient: make([]float64, len(x))}
	for i := range x {
		e.Gradient[i] = p.random.NormFloat64()
	}
	return e, nil
}

func TestToleranceKeepsStepsLongInNoise(t *testing.T) {
	stepLengths := func(method ConjugateGradient) (lengths []float64) {
		last := make([]float64, 1000)
		settings := Settings{Evaluations: 41, Observe: func(s *State) (bool, error) {
			lengths = append(lengths, floats.Distance(s.Parameters, last, 2))
			copy(last, s.Parameters)
			return false, nil
		}}
		if err := Run(t.Context(), plain{rand.New(rand.NewPCG(1, 2))}, method, settings, &State{Parameters: make([]float64, len(last))}); err != nil {
			t.Fatal(err)
		}
		return lengths[1:]
	}
	tolerant := stepLengths(ConjugateGradient{FirstStep: 3, SlopeTolerance: 0.9, SameStep: true})
	if !floats.EqualApprox(tolerant, slices.Repeat([]float64{3}, 20), 1e-9) {
		t.Errorf("with a tolerance, the steps were %v", tolerant)
	}
	if strict := stepLengths(ConjugateGradient{FirstStep: 3}); len(strict) >= 20 || slices.Min(strict) >= 3 {
		t.Errorf("with none, they were %v", strict)
	}
}
