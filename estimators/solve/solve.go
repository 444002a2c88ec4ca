// Package solve finds a good small controller for a model, with nothing to tune.
//
// Gradient ascent from one start ends in a local optimum, often that of doing nothing.
// So the search makes many attempts, each of which goes through these stages:
//
//  1. It starts with one I-state, and doubles the number until it reaches the limit.
//  2. At each size it climbs, by natural gradient, from two starts: its own best
//     controller with the I-states split in two, and one that imitates a QMDP agent.
//  3. At full size it perturbs its best controller and climbs again, until that stops paying.
//
// For a horizon, each attempt also improves many controllers that have a layer of I-states for each step.
//
// Every good controller is pruned, simplified and scored exactly, and the best of those is the result.
package solve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/rewards"
	"github.com/istate/istate/models"
)

// Options configures a search. It ends when its context does, or when its evaluations are spent.
type Options struct {
	Objective estimators.Objective
	// IStates is the most I-states that an agent may have, by default 64.
	IStates int
	// DenseIStates, if positive, is a lower limit for the dense controllers that are climbed, which cost the most.
	DenseIStates int
	// Evaluations, if positive, is the number of gradients to compute. The result then repeats exactly.
	Evaluations int
	// Searches is the number of independent searches, which share the evaluations. It defaults to 1.
	Searches int
	Seed     uint64
	// Parallel runs the searches. Without a count of evaluations it must run them all at once.
	Parallel estimators.Parallel
	// Observe, if not nil, is told of each better controller, one call at a time.
	Observe func(Result)
}

// A Result is a controller and its exact value.
type Result struct {
	Policy *models.Policy
	Value  float64
	// Evaluations is how many gradients had been computed.
	Evaluations int
}

// Solve returns the best controller that it finds, pruned and with equal
// I-states merged. The end of the context is not an error, unless nothing had been found by then.
func Solve(ctx context.Context, model *models.POMDP, options Options) (Result, error) {
	if err := options.Objective.Check(); err != nil {
		return Result{}, err
	}
	p := newProblem(model, options.Objective, options.Parallel)
	common := search{
		problem: p, istates: cmp.Or(options.IStates, 64), budget: math.MaxInt, best: Result{Value: math.Inf(-1)},
		report: p.reporter(options.Observe),
	}
	common.denseIStates = min(common.istates, cmp.Or(options.DenseIStates, common.istates))
	if !options.Objective.Total { // There, any penalty may be the price of the only way to end.
		common.forbidden = rewards.ForbiddenIn(model, options.Objective)
	}
	var err error
	if common.climbing, err = p.landscapes(p.climbingModels(common.forbidden)); err != nil {
		return Result{}, err
	}
	common.teacher = sync.OnceValues(func() (*Teacher, error) { return NewTeacher(ctx, common.climbing[0].model, options.Objective) })

	searches := make([]search, max(1, options.Searches))
	failures := make([]error, len(searches))
	options.Parallel.Run(len(searches), func(i int) {
		s := &searches[i]
		*s = common
		s.random = rand.New(rand.NewPCG(options.Seed, uint64(i)))
		if options.Evaluations > 0 {
			s.budget = (options.Evaluations + len(searches) - 1 - i) / len(searches)
		}
		failures[i] = s.run(ctx)
		s.estimator = nil // It is most of a search's memory.
	})

	best, evaluations := searches[0].best, 0
	for i, s := range searches {
		evaluations += s.spent
		if p.beats(s.best, best) {
			best = s.best
		}
		if err := failures[i]; !errors.Is(err, errSpent) && ctx.Err() == nil || errors.As(err, new(*UnboundedError)) {
			return Result{}, err
		}
	}
	best.Evaluations = evaluations
	if endless := searches[0].endless; best.Policy == nil && endless != nil {
		return best, fmt.Errorf("no controller was found that is sure to end; of the last, %w", endless)
	}
	if best.Policy == nil {
		return best, cmp.Or(context.Cause(ctx), errors.New("no controller could be evaluated"))
	}
	return best, nil
}

// reporter returns the function by which searches, at any time, tell an observer of their best.
func (p problem) reporter(observe func(Result)) func(Result) {
	var mu sync.Mutex
	var shown Result
	return func(r Result) {
		mu.Lock()
		defer mu.Unlock()
		if observe != nil && p.beats(r, shown) {
			shown = r
			observe(r)
		}
	}
}
