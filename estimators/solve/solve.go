// Package solve finds a good small controller for a model, with nothing to tune.
//
// Gradient ascent from one start ends in a local optimum, often that of doing
// nothing. So the search follows lineages. A lineage starts small and doubles,
// keeping at each size the better of its own I-states split in two and a
// controller distilled from a QMDP agent, each climbed by natural gradient. At
// full size it is shaken and climbed again until that stops paying, and then a
// new lineage starts.
package solve

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

// Options configures a search. It ends when its context does, or when its evaluations are spent.
type Options struct {
	Objective estimators.Objective
	// IStates is the most I-states that an agent may have, by default 64.
	IStates int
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
	options.IStates = cmp.Or(options.IStates, 64)
	searches := make([]*search, max(1, options.Searches))
	var mu sync.Mutex
	shown := Result{Value: math.Inf(-1)}
	report := func(r Result) {
		mu.Lock()
		defer mu.Unlock()
		if options.Observe != nil && r.beats(shown) {
			shown = r
			options.Observe(r)
		}
	}
	teacher := sync.OnceValues(func() (*Teacher, error) { return NewTeacher(ctx, model, options.Objective) })
	failures := make([]error, len(searches))
	options.Parallel.Run(len(searches), func(i int) {
		s := &search{
			problem: problem{model, options.Objective, options.Parallel}, istates: options.IStates, budget: math.MaxInt,
			random: rand.New(rand.NewPCG(options.Seed, uint64(i))), teacher: teacher, report: report, best: Result{Value: math.Inf(-1)},
		}
		if options.Evaluations > 0 {
			s.budget = (options.Evaluations + len(searches) - 1 - i) / len(searches)
		}
		searches[i], failures[i] = s, s.run(ctx)
	})

	best, evaluations := searches[0].best, 0
	for i, s := range searches {
		if evaluations += s.spent; s.best.beats(best) {
			best = s.best
		}
		if err := failures[i]; !errors.Is(err, errSpent) && ctx.Err() == nil {
			return Result{}, err
		}
	}
	if best.Evaluations = evaluations; best.Policy == nil {
		return best, cmp.Or(context.Cause(ctx), errors.New("no controller could be evaluated"))
	}
	return best, nil
}

// sameValue is the relative difference under which the smaller controller wins.
const sameValue = 1e-6

func (r Result) beats(other Result) bool {
	if r.Policy == nil || other.Policy == nil {
		return r.Policy != nil
	}
	switch margin := sameValue * math.Abs(other.Value); cmp.Compare(r.Policy.IStates(), other.Policy.IStates()) {
	case -1:
		return r.Value >= other.Value-margin
	case 1:
		return r.Value > other.Value+margin
	default:
		return r.Value > other.Value
	}
}
