// Package cost works out roughly what work will need, so as to order it and to refuse what cannot fit. It never changes a result.
package cost

import (
	"fmt"
	"time"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/memory"
	"github.com/istate/istate/stages/internal/run"
)

// withHoldings adds what every run holds: the model, and the policy with its copies in the optimiser and in files.
func withHoldings(own estimators.Cost, size estimators.Size) estimators.Cost {
	own.Bytes += 24*float64(size.Transitions) + 8*float64(size.States)*size.Actions() + 200*size.Parameters()
	return own
}

// Exact is the cost of evaluating a controller exactly.
func Exact(size estimators.Size, objective estimators.Objective) estimators.Cost {
	return withHoldings(gamp.Cost(size, objective), size)
}

// Fixed is the cost of evaluating one given controller exactly. It is slow to work out, and may be far less than [Exact].
func Fixed(m *models.POMDP, policy *models.Policy, objective estimators.Objective, limit memory.Limit) estimators.Cost {
	size := estimators.SizeOf(m).With(policy.IStates(), policy.Controllers[0].Next.Degree())
	return withHoldings(gamp.FixedCost(m, policy, objective, float64(limit.Available())), size)
}

// OfEstimate is the cost of one gradient, from a kind whose parameters are filled in.
func OfEstimate(kind estimators.Kind, size estimators.Size, setup estimators.Setup) estimators.Cost {
	if coster, says := run.Method[estimators.Coster](kind); says {
		return withHoldings(coster.Cost(size, setup), size)
	}
	if kind.Exact {
		return Exact(size, setup.Objective)
	}
	const guess = 0.01 // seconds
	return withHoldings(estimators.Cost{Seconds: guess}, size)
}

// OfScore is the cost of scoring a policy: by simulating so many steps or, if the scorer is nil, exactly.
func OfScore(scorer estimators.Scorer, steps int64, size estimators.Size, setup estimators.Setup) estimators.Cost {
	if scorer == nil {
		return Exact(size, setup.Objective)
	}
	return withHoldings(scorer.Cost(size, steps, setup), size)
}

// OfLearning is the cost of all of a learner's run.
func OfLearning(learner optimize.Learner, size estimators.Size, setup estimators.Setup) estimators.Cost {
	if coster, says := learner.(estimators.Coster); says {
		return withHoldings(coster.Cost(size, setup), size)
	}
	const guess = 1 // second
	return withHoldings(estimators.Cost{Seconds: guess}, size)
}

// OfProgram guesses the seconds that a user's simulator takes to start, and to take some steps, at the pace of plain Python.
func OfProgram(steps float64) (seconds float64) {
	const starting, perStep = 0.3, 1e-5
	return starting + perStep*steps
}

// Duration turns seconds of work into a node's cost.
func Duration(seconds float64) time.Duration {
	const overhead, longest = 1e-4, 1e6 // The longest keeps sums from overflowing.
	return time.Duration((overhead + min(seconds, longest)) * float64(time.Second))
}

// Memory turns bytes into a node's need.
func Memory(bytes float64) int64 { return int64(min(bytes, 1e18)) }

// AdmitController refuses a controller that needs too much memory.
func AdmitController(bytes float64, limit memory.Limit) error {
	if err := limit.Admit("this", bytes); err != nil {
		return fmt.Errorf("%w; use fewer I-states or a lower degree", err)
	}
	return nil
}

// AdmitModel refuses a model that is too large to build or, if istates is positive,
// to evaluate exactly under a controller of that many.
func AdmitModel(declared models.Size, istates int) error {
	need := bytesToBuild(declared)
	if istates > 0 {
		need = max(need, leastToEvaluate(declared, istates))
	}
	what := fmt.Sprintf("a model of %d states, %d actions and %d transitions", declared.States, declared.Actions, declared.Transitions)
	if istates > 1 {
		what += fmt.Sprintf(", with %d I-states,", istates)
	}
	return memory.Current().Admit(what, need)
}

func bytesToBuild(s models.Size) float64 {
	// A transition is a state, a probability and a reward. States also pass through the lists of the start.
	const perTransition, perPair, perState, perName = 20, 8, 100, 48
	states, actions := float64(s.States), float64(s.Actions)
	return perTransition*float64(s.Transitions) + perPair*states*actions + perState*states + perName*(actions+float64(s.Observations))
}

// leastToEvaluate takes all that a file's text does not tell at its smallest.
func leastToEvaluate(declared models.Size, istates int) float64 {
	return Exact(estimators.Size{
		States: declared.States, Transitions: declared.Transitions, Situations: declared.States, Sensors: 1, Readings: 1,
		Agents: []estimators.AgentSize{{Actions: declared.Actions, Observations: declared.Observations}}, IStates: istates, Degree: 1,
	}, estimators.Objective{}).Bytes
}

// AdmitRuns refuses a spec whose mere list of runs would not fit.
func AdmitRuns(count int) error {
	const bytesPerRun = 10e3 // its nodes, recipes, records and rows
	return memory.Current().Admit(fmt.Sprintf("a spec of %d runs", count), bytesPerRun*float64(count))
}
