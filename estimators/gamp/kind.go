package gamp

import (
	"math"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/chain"
	"github.com/istate/istate/internal/samebits"
	"github.com/istate/istate/models"
)

// Kind describes GAMP to specs.
var Kind = estimators.Kind{
	Name: "gamp", Summary: "GAMP, which computes the exact gradient from the model.", ModelBased: parameters{}, Exact: true, Episodic: true,
	Schema: `
		// "iteration" is the paper's power method and Richardson iteration.
		solver: *"krylov" | "exact" | "iteration"
		if solver == "krylov" {
			// The relative residual to solve to or, for "iteration", ε: the change at which it stops.
			tolerance: *1e-10 | number & >0 & <1
		}
		if solver == "iteration" {
			tolerance: *1e-4 | number & >0 & <1
			// N, the number of Richardson iterations. 0 goes on to within ε.
			terms: *0 | int & >=0
		}`,
}

type parameters struct {
	Solver    Solver
	Tolerance float64
	Terms     int
}

func (p parameters) New(model *models.POMDP, policy *models.Policy, setup estimators.Setup) (estimators.Estimator, error) {
	return New(model, policy, Options{Objective: setup.Objective, Solver: p.Solver, Tolerance: p.Tolerance, Terms: p.Terms, Parallel: setup.Parallel})
}

func (p parameters) Cost(size estimators.Size, setup estimators.Setup) estimators.Cost {
	cost := Cost(size, setup.Objective)
	if p.Solver == Exact && setup.Objective.Horizon == 0 {
		unknowns := float64(size.Situations) * joint(size, size.IStates)
		cost.Seconds = 2e-10 * unknowns * unknowns * unknowns
		cost.Bytes += float64(32 * unknowns * unknowns)
	}
	return cost
}

// joint returns how many combinations there are, if each agent has count choices.
func joint(size estimators.Size, count int) float64 {
	return samebits.Pow(float64(count), float64(len(size.Agents)))
}

// effort returns about how many products by P a solve takes, and how many vectors over the chain's states it holds.
func effort(objective estimators.Objective) (products, vectors float64) {
	steps := float64(objective.Steps())
	return max(150, 5*steps), max(60, 2*math.Sqrt(steps))
}

// FixedCost is [Cost] for one policy under [Options.Fixed]. It may have to find the states that the
// policy reaches, and gives up on that, with the cost of them all, if they would take more than so many bytes.
func FixedCost(model *models.POMDP, policy *models.Policy, objective estimators.Objective, bytes float64) estimators.Cost {
	if reachesLittle(model, policy) {
		products, vectors := effort(objective)
		states, entries, err := chain.MeasureReached(model, policy, int(min(bytes/(8*vectors), math.MaxInt32)))
		if err == nil {
			return estimators.Cost{Seconds: products * 1e-9 * float64(entries), Bytes: float64(20*float64(entries)) + float64(8*vectors*float64(states))}
		}
	}
	return Cost(estimators.SizeOf(model).With(policy.IStates(), policy.Controllers[0].Next.Degree()), objective)
}

// Cost returns roughly what a value or a gradient needs, with the default solver. The solver's choices depend on it, so no product may fuse.
func Cost(size estimators.Size, objective estimators.Objective) estimators.Cost {
	products, vectors := effort(objective)
	istates, degree, actions := joint(size, size.IStates), joint(size, size.Degree), size.Actions()
	situations, sensors, transitions := float64(size.Situations), float64(size.Sensors), float64(size.Transitions)
	unknowns := situations * istates
	successors := min(istates, degree*float64(size.Readings)/sensors)

	// P is formed if it is sparse enough, and is otherwise applied as a dense block for each sensor.
	entries := unknowns * successors * transitions / float64(size.States)
	cost := estimators.Cost{Seconds: products * 1e-9 * entries, Bytes: float64(20 * entries)}
	if block := istates * istates * actions; istates > 1 && 8*entries >= situations*block {
		cost.Seconds = products * 5e-11 * (float64(situations*block) + float64(8*transitions*istates))
		cost.Bytes = float64(16*sensors*block) + float64(24*transitions) + float64(16*float64(size.States)*actions*istates)
	}
	responses := istates * actions * (float64(successors*sensors) + float64(degree*joint(size, size.Agents[0].Observations)))
	cost.Bytes += float64(30*responses) + float64(8*vectors*unknowns)
	return cost
}
