// Package families generates small problems whose optimum is known, to test a solver on.
//
// Each family is a kind of problem that people have, and that a method tuned on benchmarks is
// apt to get wrong. The optimum comes from [Optimum], which shares no code with the solver.
package families

import (
	"math/rand/v2"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/internal/samebits"
	"github.com/istate/istate/models"
)

// A Problem is a model of up to ten states, and an objective.
type Problem struct {
	Model     *models.POMDP
	Objective estimators.Objective
	// Optimum is the most that a policy can earn or, if none does best, the limit of what they can.
	Optimum float64
}

// A Family is a generator of problems.
type Family struct {
	Name string
	// Seen is set if the agent sees the state.
	Seen bool
	draw func(dice) Problem
}

// All lists the families. To add one, write a function that draws a problem, and name it here.
var All = []Family{
	{Name: "seen", Seen: true, draw: seenAtRandom},
	{Name: "seen-wear", Seen: true, draw: seenWear},
	{Name: "unseen-wear", draw: unseenWear},
	{Name: "commitment", draw: commitment},
	{Name: "slow-search", draw: slowSearch},
	{Name: "step-costs", draw: stepCosts},
	{Name: "long-horizon", draw: longHorizon},
	{Name: "free-waiting", draw: freeWaiting},
	{Name: "dead-ends", draw: deadEnds},
	{Name: "gamble", draw: gamble},
	{Name: "periodic", draw: periodic},
	{Name: "inspection", draw: inspection},
	{Name: "lock", draw: lock},
	{Name: "automaton", draw: automaton},
	{Name: "penalties", draw: penalties},
	{Name: "level", draw: level},
	{Name: "rare-prize", draw: rarePrize},
}

// Problem returns the family's problem for a seed.
func (f Family) Problem(seed uint64) Problem {
	return f.draw(dice{rand.New(rand.NewPCG(seed, uint64(len(f.Name))))})
}

// dice draws the numbers of a problem.
type dice struct{ *rand.Rand }

func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }

// scale draws a number whose logarithm is uniform.
func (d dice) scale(low, high float64) float64 { return low * samebits.Pow(high/low, d.Float64()) }

// count draws a whole number from low to high, both included.
func (d dice) count(low, high int) int { return low + d.IntN(high-low+1) }

func (d dice) oneOf(objectives ...estimators.Objective) estimators.Objective {
	return objectives[d.IntN(len(objectives))]
}

var average = estimators.Objective{}

func (d dice) usualDiscount() estimators.Objective {
	return estimators.Discounted(1 - d.scale(0.005, 0.2))
}

func (d dice) discountNearOne() estimators.Objective {
	return estimators.Discounted(1 - d.scale(1e-7, 1e-3))
}

// lasting draws an objective for a model that need not end.
func (d dice) lasting() estimators.Objective {
	return d.oneOf(average, d.usualDiscount(), d.discountNearOne())
}
