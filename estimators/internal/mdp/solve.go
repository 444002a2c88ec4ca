package mdp

import (
	"context"
	"math"

	"github.com/istate/istate/estimators"
)

// usualWork is about ten seconds'.
const usualWork = 10_000_000_000

// Options says how a process is to be solved.
type Options struct {
	Objective estimators.Objective
	// Guess, if it is not nil, is a policy to start from.
	Guess []int32
	// Work is about the most to do, in nanoseconds. By default it is ten seconds'.
	Work int
	// Rules asks for the policy of every step of a horizon.
	Rules bool
}

// A Solution is the best that can be done in a process.
type Solution struct {
	// Values is by state. No policy can pass them by more than rounding. For a total, one is -Inf
	// if no policy is sure to end from there, and +Inf if one can earn without limit before it does.
	Values []float64
	// Policy has a choice for each state. Under a horizon it is that of the first step.
	Policy []int32
	// Rules has the policy of each step, if they were asked for and the solution is exact.
	Rules [][]int32
	// Exact is set unless the work ran out, or an equation could not be solved. The values are then only bounds.
	Exact bool
	// Work is how much was done.
	Work int

	process   Process
	objective estimators.Objective
	// later holds the values that follow a first step.
	later []float64
}

// Solve finds the best policy: by backward induction under a horizon, and otherwise by
// policy iteration. That is as quick where things change slowly as where they do not.
func Solve(ctx context.Context, p Process, options Options) (*Solution, error) {
	effort := &effort{ctx: ctx, most: options.Work}
	if effort.most == 0 {
		effort.most = usualWork
	}
	var s *Solution
	switch objective := options.Objective; {
	case objective.Horizon > 0:
		s = induce(p, objective, options.Rules, effort)
	case objective.Total:
		s = solveTotal(p, options.Guess, effort)
	case objective.Discounted:
		s = solveDiscounted(p, objective.Discount, options.Guess, effort)
	default:
		s = solveAverage(p, options.Guess, effort)
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	s.process, s.objective, s.Work = p, options.Objective, effort.done
	if s.later == nil {
		s.later = s.Values
	}
	return s, nil
}

// Evaluate returns the values of one policy under a discount. A nil policy makes the first choice everywhere.
// They are of no use if the solution is not exact, or the context has ended.
func Evaluate(ctx context.Context, p Process, policy []int32, discount float64) *Solution {
	effort := &effort{ctx: ctx, most: usualWork}
	if policy == nil {
		policy = make([]int32, p.States())
	}
	it := newIteration(newGraph(p, effort), discount, policy)
	it.evaluate()
	s := it.solution(it.isAccurate && ctx.Err() == nil)
	s.process, s.objective, s.later, s.Work = p, estimators.Discounted(discount), s.Values, effort.done
	return s
}

// Q returns the value of making a choice, and then doing the best. At an end that is 0, whatever the choice.
func (s *Solution) Q(state, choice int) float64 {
	if s.process.Choices(state) == 0 {
		return 0
	}
	c := s.process.Choice(state, choice)
	switch {
	case s.process.IsInstant(state):
		return c.Expected(s.Values)
	case !s.objective.Discounted: // One step's reward is nothing to an average.
		return c.Expected(s.later)
	default:
		return c.Reward + float64(s.objective.Discount*c.Expected(s.later))
	}
}

// Expected returns the mean of the values that a choice leads to.
func (c Choice) Expected(values []float64) (mean float64) {
	for i, next := range c.Next {
		mean += float64(c.Chances[i] * values[next])
	}
	if math.IsNaN(mean) { // No gain, however large, makes up for a risk of never ending.
		return math.Inf(-1)
	}
	return mean
}

// An effort counts work, and says when to stop.
type effort struct {
	ctx        context.Context
	done, most int
}

// visit returns a choice, and counts the work of using it.
func (e *effort) visit(p Process, state, choice int) Choice {
	const perChoice, perMove = 25, 3
	c := p.Choice(state, choice)
	e.done += perChoice + perMove*len(c.Next)
	return c
}

func (e *effort) isOver() bool { return e.done > e.most || e.ctx.Err() != nil }
