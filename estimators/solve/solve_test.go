package solve

import (
	"context"
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/estimators/solve/internal/incumbent"
	"github.com/istate/istate/models"
)

var discounted = estimators.Discounted(0.95)

// tigerOptimum is value iteration on the belief, which depends only on how many more growls came from one side.
func tigerOptimum(accuracy float64) float64 {
	const most = 30
	values := make([]float64, most+2) // by the lead of the side that is ahead
	for range 2000 {
		for lead := range most + 1 {
			odds := math.Pow(accuracy/(1-accuracy), float64(lead))
			sure := odds / (1 + odds)
			agreeing := sure*accuracy + (1-sure)*(1-accuracy)
			listening := -1 + 0.95*(agreeing*values[min(lead+1, most)]+(1-agreeing)*values[max(lead-1, 1-lead)])
			values[lead] = max(listening, 10*sure-100*(1-sure)+0.95*values[0])
		}
	}
	return values[0]
}

func valueOf(t *testing.T, m *models.POMDP, policy *models.Policy) float64 {
	t.Helper()
	return testbed.Must(gamp.Value(t.Context(), m, policy, discounted))
}

func TestItFindsTheTigersOptimum(t *testing.T) {
	for _, accuracy := range []float64{0.8, 0.85, 0.97} {
		m, want := testbed.Doors(accuracy), tigerOptimum(accuracy)
		got := testbed.Must(Solve(t.Context(), m, Options{Objective: discounted, IStates: 8, Evaluations: 800}))
		if math.Abs(got.Value-want) > 1e-4 || math.Abs(valueOf(t, m, got.Policy)-got.Value) > 1e-9 {
			t.Errorf("accuracy %v: %v, want %v", accuracy, got.Value, want)
		}
		if got.UpperBound < want || got.UpperBound > want*(1+incumbent.Certain) || got.Evaluations >= 800 {
			t.Errorf("accuracy %v: the bound is %v after %d evaluations, want just over %v with some to spare", accuracy, got.UpperBound, got.Evaluations, want)
		}
	}
}

func TestALimitThatBindsLeavesTheGapOpen(t *testing.T) {
	got := testbed.Must(Search(t.Context(), testbed.Doors(0.85), Options{Objective: discounted, IStates: 2, Evaluations: 200}))
	if got.Certified || !got.Limited || got.Stop != Spent || got.Best.UpperBound < tigerOptimum(0.85) || got.Best.Evaluations != 200 || got.Best.Policy.IStates() > 2 {
		t.Errorf("got %+v", got)
	}
}

func TestAHigherLimitIsNeverWorse(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector, and has only one goroutine")
	}
	problems := map[string]*models.POMDP{
		"tiger": testbed.Doors(0.7), "blurred": testbed.Model(testbed.Random(3), testbed.Mixing, 3, true, testbed.Agent(3, 3)),
		"team": testbed.Model(testbed.Random(4), testbed.Periodic, 2, true, testbed.Agent(2, 2), testbed.Agent(2, 2)),
	}
	for name, m := range problems {
		var values []float64
		for _, limit := range []int{1, 2, 3, 5, 12, 40} {
			got := testbed.Must(Solve(t.Context(), m, Options{Objective: discounted, IStates: limit, Evaluations: 60}))
			if values = append(values, got.Value); got.Policy.IStates() > limit {
				t.Errorf("%s: it has %d I-states, for a limit of %d", name, got.Policy.IStates(), limit)
			}
		}
		if !slices.IsSorted(values) || values[0] == values[len(values)-1] {
			t.Errorf("%s: the values are %v", name, values)
		}
	}
}

func TestItSaysWhyItStopped(t *testing.T) {
	m, limited := testbed.Doors(0.85), Options{Objective: discounted, IStates: 2}
	timed, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	interrupted, interrupt := context.WithCancel(t.Context())
	interrupting := limited
	interrupting.Observe = func(Result) { interrupt() }
	for want, outcome := range map[Stop]Outcome{
		OutOfTime:   testbed.Must(Search(timed, m, limited)),
		Closed:      testbed.Must(Search(t.Context(), m, Options{Objective: discounted})),
		Interrupted: testbed.Must(Search(interrupted, m, interrupting)),
		Exhausted:   testbed.Must(Plan(t.Context(), m, limited)),
	} {
		if outcome.Stop != want || outcome.Certified != (want == Closed) {
			t.Errorf("it stopped for %q, want %q; certified is %v", outcome.Stop, want, outcome.Certified)
		}
	}
}

// The clock only ends a search. So one that is stopped early has found what a longer one had found by then.
func TestATimedSearchRepeats(t *testing.T) {
	m := testbed.Model(testbed.Random(3), testbed.Mixing, 4, true, testbed.Agent(3, 3))
	firstValues := func(limit time.Duration) (values []float64) {
		const enough = 8
		ctx, cancel := context.WithTimeout(t.Context(), limit)
		defer cancel()
		testbed.Must(Search(ctx, m, Options{Objective: discounted, Observe: func(r Result) {
			if values = append(values, r.Value); len(values) == enough {
				cancel()
			}
		}}))
		return values[:enough]
	}
	if short, long := firstValues(time.Minute), firstValues(time.Hour); !slices.Equal(short, long) {
		t.Errorf("got %v and %v", short, long)
	}
}

func TestALargeModelThatIsSeenIsCertified(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector, and has only one goroutine")
	}
	const states = 3000
	// A queue grows by itself. Serving it costs, and the longer it is the more it costs to keep.
	m := testbed.Must(models.New(models.Definition{
		States: states, Agents: []models.Agent{testbed.Agent(2, states)}, Discount: 1,
		Start:   func(in func(int, float64)) { in(states/2, 1) },
		Observe: func(state int, see func(int, float64)) { see(state, 1) },
		Move: func(state, serving int, to func(int, float64, float64)) {
			if state == 0 {
				to(0, 1, 0)
				return
			}
			shorter, cost := 0.45+0.1*float64(serving), float64(serving)+float64(state)/states
			to(state-1, shorter, -cost)
			to(min(state+1, states-1), 1-shorter, -cost)
		},
	}))
	for _, objective := range []estimators.Objective{{}, estimators.Total(), estimators.Discounted(0.99999), estimators.Finite(20, 1)} {
		got := testbed.Must(Search(t.Context(), m, Options{Objective: objective, Evaluations: 1}))
		if !got.Certified || !got.Deterministic {
			t.Errorf("%+v: got %v under %v", objective, got.Best.Value, got.Best.UpperBound)
		}
	}
}

// signpost is a corridor with a door at its far end, whose right side is shown only two steps back from the start.
func signpost() *models.POMDP {
	const cells, start, back, on, left = 6, 2, 0, 1, 2
	restart := func(in func(int, float64)) {
		in(start, 0.5)
		in(cells+start, 0.5)
	}
	return testbed.Must(models.New(models.Definition{
		States: 2 * cells, Agents: []models.Agent{testbed.Agent(4, cells+1)}, Discount: 0.95, Start: restart,
		Move: func(state, action int, to func(int, float64, float64)) {
			side, cell := state/cells, state%cells
			switch {
			case action == back && cell > 0:
				to(state-1, 1, 0)
			case action == on && cell < cells-1:
				to(state+1, 1, 0)
			case action >= left && cell == cells-1:
				restart(func(next int, p float64) { to(next, p, []float64{1, -2}[side^(action-left)]) })
			default:
				to(state, 1, 0)
			}
		},
		Observe: func(state int, see func(int, float64)) { see(min(state, state%cells+cells*(1-min(state%cells, 1))), 1) },
	}))
}

func TestItPaysToLearn(t *testing.T) {
	const steps = 8 // two back, five on, and the door
	perRound := math.Pow(0.95, steps-1)
	for objective, want := range map[estimators.Objective]float64{
		discounted: perRound / (1 - 0.95*perRound), {}: 1.0 / steps, estimators.Finite(2*steps, 1): 2,
	} {
		got := testbed.Must(Search(t.Context(), signpost(), Options{Objective: objective, Evaluations: 100}))
		if math.Abs(got.Best.Value-want) > 1e-9 || !got.Certified || got.Best.Policy.IStates() > 4 {
			t.Errorf("%+v: %v with %d I-states and a bound of %v, want %v", objective, got.Best.Value, got.Best.Policy.IStates(), got.Best.UpperBound, want)
		}
	}
}

func TestEachSizeIsBetterThanTheSmaller(t *testing.T) {
	m := testbed.Model(testbed.Random(0), testbed.Mixing, 2, true, testbed.Agent(2, 2))
	got := testbed.Must(Search(t.Context(), m, Options{Objective: discounted, Evaluations: 300}))
	if len(got.Sizes) < 3 || got.Sizes[len(got.Sizes)-1].Policy != got.Best.Policy {
		t.Fatalf("the sizes are %+v", got.Sizes)
	}
	for i, r := range got.Sizes {
		if math.Abs(valueOf(t, m, r.Policy)-r.Value) > 1e-8 {
			t.Errorf("%d I-states are worth %v, not %v", r.Policy.IStates(), valueOf(t, m, r.Policy), r.Value)
		}
		if before := got.Sizes[max(i-1, 0)]; i > 0 && (before.Value >= r.Value || before.Policy.IStates() >= r.Policy.IStates()) {
			t.Errorf("%+v follows %+v", r, before)
		}
	}
}

func TestATeamsBoundIsThatOfSharingAllObservations(t *testing.T) {
	const steps = 3
	for seed := range uint64(4) {
		m := testbed.Stages(testbed.Random(seed), steps, testbed.Agent(2, 2), testbed.Agent(2, 2))
		got, want := testbed.Must(Solve(t.Context(), m, Options{Objective: estimators.Finite(steps, 1), Evaluations: 40})), testbed.BestReturn(m, steps, 1)
		if got.UpperBound < want || got.UpperBound > want+1e-3 || got.Value > want+1e-9 {
			t.Errorf("seed %d: %v with a bound of %v, want a bound of %v", seed, got.Value, got.UpperBound, want)
		}
	}
}

func TestAnAgentThatSeesTheStateNeedsNoMemory(t *testing.T) {
	for seed := range uint64(5) {
		m := testbed.Model(testbed.Random(seed), testbed.Mixing, 2, false, testbed.Agent(3, 2)).FullyObserved()
		want := floats.Dot(m.Start(), testbed.OptimalValues(m, 0.95))
		got := testbed.Must(Solve(t.Context(), m, Options{Objective: discounted, IStates: 4, Evaluations: 300}))
		if math.Abs(got.Value-want) > 1e-5 || got.Policy.IStates() != 1 {
			t.Errorf("seed %d: %v with %d I-states, want %v with 1", seed, got.Value, got.Policy.IStates(), want)
		}
	}
}

func TestTheResultDoesNotDependOnTheCores(t *testing.T) {
	m, options := testbed.Doors(0.85), Options{Objective: discounted, IStates: 3, Evaluations: 300, Searches: 3}
	inTurn := testbed.Must(Solve(t.Context(), m, options))
	options.Parallel = testbed.Goroutines
	if together := testbed.Must(Solve(t.Context(), m, options)); !slices.Equal(together.Policy.Parameters(), inTurn.Policy.Parameters()) {
		t.Errorf("got %v and %v", together.Value, inTurn.Value)
	}
}

// counter listens until one side leads by two, and then opens the other door.
// I-states 0, 1 and 2 have no lead and a lead for each side; 3 has just opened.
func counter(m *models.POMDP) *models.Policy {
	const listen, opened, start = 2, 3, 2
	next := models.DenseTopology(3, 4)
	for y := range next {
		for g := range next[y] {
			h := 0
			switch g {
			case opened:
			case 0:
				h = (1 + y) % 3
			case 1 + y:
				h = opened
			}
			if y == start {
				h = 0
			}
			next[y][g] = []int{h}
		}
	}
	policy := testbed.Must(models.NewPolicy(m.Agents(), next))
	for y, rows := range policy.Controllers[0].Theta {
		for h, logits := range rows {
			copy(logits, []float64{models.Never, models.Never, models.Never})
			if h == opened && y != start {
				logits[1-y] = 0
			} else {
				logits[listen] = 0
			}
		}
	}
	return policy
}

func TestSimplifyMergesAndKeepsTheValue(t *testing.T) {
	m := testbed.Doors(0.85)
	twins := Grow(counter(m), counter(m).Probabilities(), 7, testbed.Random(0))
	if gap := math.Abs(valueOf(t, m, twins) - tigerOptimum(0.85)); gap > 0.5 || twins.IStates() != 7 {
		t.Errorf("growing to %d I-states changed the value by %v", twins.IStates(), gap)
	}
	got := testbed.Must(Deterministic(t.Context(), m, twins, discounted))
	if math.Abs(got.Value-tigerOptimum(0.85)) > 1e-9 || got.Policy.IStates() != 4 {
		t.Errorf("simplifying gave %v with %d I-states", got.Value, got.Policy.IStates())
	}
}

func TestClusteringPartsDistantBeliefs(t *testing.T) {
	random, teacher := testbed.Random(1), &Teacher{model: testbed.Doors(0.85)}
	var samples []sample
	for i := range 60 {
		p := []float64{0.01, 0.5, 0.98}[i%3] + 0.01*random.Float64()
		samples = append(samples, sample{weight: 1, features: teacher.features([]float64{p, 1 - p}, 0)})
	}
	got := cluster(t.Context(), samples, 3, random)
	if !slices.Equal(got, slices.Repeat(got[:3], 20)) || got[0]+got[1]+got[2] != 3 || got[0] == got[1] {
		t.Errorf("the clusters are %v", got)
	}
}
