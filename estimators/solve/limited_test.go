package solve

import (
	"context"
	"errors"
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
)

// linearOptimum solves a limited problem whose state is seen, as a linear program over how often
// each action is taken in each state, at each step if there is a horizon. Under the average the
// model must mix.
func linearOptimum(m *models.POMDP, objective estimators.Objective) (float64, error) {
	states, actions, layers, limits := m.States(), m.Actions(), max(1, objective.Horizon), m.Limits()
	rows, columns := layers*states+len(limits), layers*states*actions+len(limits)
	costs, flows, right := make([]float64, columns), mat.NewDense(rows, columns, nil), make([]float64, rows)
	add := func(row, column int, x float64) { flows.Set(row, column, flows.At(row, column)+x) }
	discount := 1.0
	if objective.Discounted {
		discount = objective.Discount
		copy(right, m.Start())
	}
	for column := range layers * states * actions {
		layer, state, action := column/actions/states, column/actions%states, column%actions
		add(layer*states+state, column, 1)
		if objective.Total && m.Ended()[state] {
			continue
		}
		action = m.Instead(state, action)
		costs[column] = -m.Reward(state, action)
		next, chances, _ := m.Moves(state, action)
		for i, j := range next {
			switch {
			case objective.Horizon == 0:
				add(int(j), column, -discount*chances[i])
			case layer+1 < layers:
				add((layer+1)*states+int(j), column, -discount*chances[i])
			case m.Terminal() != nil:
				costs[column] -= discount * chances[i] * m.Terminal()[j]
			}
		}
		for i, limit := range limits {
			measure, _ := m.Measure(limit.Measure)
			add(layers*states+i, column, measure.Amount(state, action))
		}
	}
	for i, limit := range limits {
		add(layers*states+i, columns-1-i, 1)
		right[layers*states+i] = limit.Most
	}
	if !objective.Discounted { // One balance follows from the others, and gives way to the sum.
		for column := range states * actions {
			flows.Set(0, column, 1)
		}
		right[0] = 1
	}
	least, _, err := lp.Simplex(costs, flows, right, 1e-10, nil)
	return -least, err
}

func TestWhereTheStateIsSeenItReachesTheLinearProgramsOptimum(t *testing.T) {
	objectives := []estimators.Objective{discounted, estimators.Finite(4, 0.9), {}, estimators.Total()}
	bound, impossible := 0, 0
	for seed := range uint64(32) {
		random, objective := testbed.Random(seed), objectives[seed%4]
		m := testbed.Model(random, testbed.Mixing, 2, false, testbed.Agent(3, 1))
		if objective.Total {
			m = testbed.Stages(random, 3, testbed.Agent(3, 1))
		}
		m = testbed.Measuring(random, testbed.Salvaging(random, testbed.Forbidding(random, m.FullyObserved(), 0.1)))
		free := testbed.Must(Solve(t.Context(), m, Options{Objective: objective, Evaluations: 10}))
		used := testbed.Must(gamp.Score(t.Context(), m, free.Policy, objective)).Amounts
		var limits []models.Limit
		for _, name := range []string{"fuel", "wear"}[:1+seed/4%2] {
			limits = append(limits, models.Limit{Measure: name, Most: used.Of(m, name) * (0.65 + 0.35*random.Float64())})
		}
		m = testbed.Limiting(m, limits...)

		want, failure := linearOptimum(m, objective)
		got, err := Search(t.Context(), m, Options{Objective: objective, Evaluations: 1000})
		if errors.Is(failure, lp.ErrInfeasible) {
			if impossible++; !errors.As(err, new(*LimitError)) {
				t.Errorf("seed %d: no policy keeps to the limits, but got %v and %v", seed, got.Best.Value, err)
			}
			continue
		}
		bound++
		if failure != nil || err != nil || !got.Certified || math.Abs(got.Best.Value-want) > 1e-5*math.Abs(want)+1e-7 || got.Best.UpperBound < want-1e-8 {
			t.Errorf("seed %d: got %v under %v, and %v; want %v, %v", seed, got.Best.Value, got.Best.UpperBound, err, want, failure)
		} else if objective.Horizon == 0 && got.Best.Policy.IStates() > 1 {
			t.Errorf("seed %d: it has %d I-states, and needs no memory", seed, got.Best.Policy.IStates())
		}
		checkAll(t, m, objective, got)
	}
	if bound < 10 || impossible < 3 {
		t.Errorf("%d could be solved and %d could not, which is too few of one kind", bound, impossible)
	}
}

// By duality, the best value under one limit is the least, over all prices, of the priced
// problem's.
func TestWhereTheStateIsHiddenItMeetsTheDual(t *testing.T) {
	objective := estimators.Finite(3, 0.9)
	for seed := range uint64(6) {
		random := testbed.Random(seed)
		m := testbed.Measuring(random, testbed.Model(random, testbed.Mixing, 2, true, testbed.Agent(3, 2)))
		const most = 1.3
		dual := func(price float64) float64 {
			priced := m.WithPayments(func(state, action, _ int, reward float64) float64 {
				return reward - price*m.Measures()[0].Amount(state, action)
			})
			return testbed.BestReturn(priced, objective.Horizon, objective.Discount) + price*most
		}
		low, high := 0.0, 1000.0
		for range 90 {
			if third := (high - low) / 3; dual(low+third) < dual(high-third) {
				high -= third
			} else {
				low += third
			}
		}
		m = testbed.Limiting(m, models.Limit{Measure: "fuel", Most: most})
		got, err := Search(t.Context(), m, Options{Objective: objective, Evaluations: 1000})
		if want := dual(low); low < 999 && (err != nil || !got.Certified || math.Abs(got.Best.Value-want) > 1e-4*math.Abs(want)) {
			t.Errorf("seed %d: got %v under %v, and %v; want %v", seed, got.Best.Value, got.Best.UpperBound, err, want)
		}
		checkAll(t, m, objective, got)
	}
}

func listeningAtMost(most float64) *models.POMDP {
	const listen = "2"
	return testbed.Limiting(testbed.Tiger(), models.Limit{Measure: listen, Most: most})
}

func TestALimitOfNothingOrOfPlenty(t *testing.T) {
	for most, want := range map[float64]float64{0: -45 / (1 - 0.95), 20: tigerOptimum(0.85)} {
		m := listeningAtMost(most)
		got := testbed.Must(Search(t.Context(), m, Options{Objective: discounted, Evaluations: 3000}))
		if math.Abs(got.Best.Value-want) > 1e-4*math.Abs(want) || !got.Certified || !got.Deterministic {
			t.Errorf("at most %v: got %+v, want %v", most, got, want)
		}
		checkAll(t, m, discounted, got)
	}
}

func TestItSaysHowNearItCame(t *testing.T) {
	_, err := Search(t.Context(), listeningAtMost(-1), Options{Objective: discounted, Evaluations: 3000})
	if want := "no controller can keep to the limits: the nearest that was found has 0 of 2, where the limit is -1"; err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}

// With no memory, a controller is two chances of listening: after a growl on the left, and on the
// right.
func TestAControllerTooSmallForALotteryChoosesAtRandom(t *testing.T) {
	m := listeningAtMost(8)
	got := testbed.Must(Search(t.Context(), m, Options{Objective: discounted, IStates: 1, Evaluations: 8000}))
	checkAll(t, m, discounted, got)
	random, best := testbed.Random(1), math.Inf(-1)
	policy := models.UniformPolicy(m.Agents())
	for range 3000 {
		for i := range policy.Parameters() {
			policy.Parameters()[i] = 3 * random.NormFloat64()
		}
		if score := testbed.Must(gamp.Score(t.Context(), m, policy, discounted)); len(score.Amounts.Exceeded(m)) == 0 {
			best = max(best, score.Value)
		}
	}
	if got.Best.Value < best || got.Best.Policy.IStates() != 1 || got.Deterministic || !got.Limited {
		t.Errorf("got %+v, and a random search got %v", got, best)
	}
}

func TestALimitedSearchKeepsItsBestWhenTheTimeEnds(t *testing.T) {
	random := testbed.Random(2)
	m := testbed.Measuring(random, testbed.Model(random, testbed.Mixing, 8, true, testbed.Agent(3, 4)))
	m = testbed.Limiting(m, models.Limit{Measure: "fuel", Most: 10})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ctx, stop := context.WithTimeout(ctx, time.Minute)
	defer stop()
	got, err := Search(ctx, m, Options{Objective: discounted, Observe: func(Result) { cancel() }})
	if err != nil || got.Stop != Interrupted {
		t.Fatalf("got %+v and %v", got, err)
	}
	checkAll(t, m, discounted, got)
}

func TestWhereTheStateIsSeenAClockServesForALottery(t *testing.T) {
	const horizon = 40
	for seed := range uint64(4) {
		random, objective := testbed.Random(seed), estimators.Finite(horizon, 1)
		m := testbed.Model(random, testbed.Periodic, 2, true, testbed.Agent(3, 2)).FullyObserved()
		m = testbed.Limiting(testbed.Salvaging(random, m), models.Limit{Measure: m.Joint().Actions[0], Most: 2.5})
		got := testbed.Must(Search(t.Context(), m, Options{Objective: objective, IStates: horizon + 1, Evaluations: 200}))
		if !got.Certified {
			t.Errorf("seed %d: got %v under %v", seed, got.Best.Value, got.Best.UpperBound)
		}
		checkAll(t, m, objective, got)
	}
}

// The planner makes no gradients, and here no lottery is small enough to end the rounds.
func TestACountBoundsTheRoundsOfThePlannerAlone(t *testing.T) {
	const evaluations = 100
	for seed := range uint64(4) {
		got, err := Plan(t.Context(), limited(testbed.Random(seed)), Options{Objective: smallObjective, IStates: 2, Evaluations: evaluations})
		if err != nil && !errors.As(err, new(*LimitError)) || got.Best.Evaluations > evaluations {
			t.Errorf("seed %d: got %v after %d evaluations", seed, err, got.Best.Evaluations)
		}
	}
}
