package solve

import (
	"cmp"
	"context"
	"errors"

	"github.com/istate/istate/estimators/solve/internal/incumbent"
	"github.com/istate/istate/estimators/solve/internal/problem"
	"github.com/istate/istate/estimators/solve/internal/replies"
	"github.com/istate/istate/estimators/solve/internal/reshape"
	"github.com/istate/istate/models"
)

// search runs some methods, in as many loops as the options ask for, and joins what they found.
func search(ctx context.Context, model *models.POMDP, options Options, entries []entry) (Outcome, error) {
	p, err := problem.New(ctx, model, options.Objective, options.Parallel)
	if err != nil {
		return Outcome{}, err
	}
	options.IStates, options.Searches = cmp.Or(options.IStates, usualIStates), max(1, options.Searches)
	var observe func(incumbent.Entry, float64)
	if options.Observe != nil {
		observe = func(best incumbent.Entry, bound float64) { options.Observe(resultOf(best, bound)) }
	}
	observed := incumbent.New(p, options.IStates, observe)
	loops, failures := make([]*loop, options.Searches), make([]error, options.Searches)
	running, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	options.Parallel.Run(len(loops), func(number int) {
		loops[number] = newLoop(p, observed, options, entries, number)
		if failures[number] = loops[number].run(running); failures[number] != nil {
			fail(failures[number])
		}
		loops[number].workers = nil // They are most of its memory.
	})
	for _, err := range failures {
		if err != nil && (ctx.Err() == nil || errors.As(err, new(*UnboundedError))) {
			return Outcome{}, err
		}
	}
	outcome := gather(p, loops, options.IStates)
	switch first := loops[0]; {
	case outcome.Best.Policy != nil:
		return outcome, nil
	case first.fault != nil:
		return outcome, first.fault
	default:
		return outcome, cmp.Or(context.Cause(ctx), errors.New("no controller could be evaluated"))
	}
}

// gather joins what the loops found, in an order that does not depend on their speeds.
func gather(p *problem.Problem, loops []*loop, limit int) Outcome {
	all, evaluations := incumbent.New(p, limit, nil), 0
	for _, l := range loops {
		all.Absorb(l.known)
		evaluations += l.evaluations
	}
	best := all.Answer()
	outcome := Outcome{Best: resultOf(best, all.BoundAbove(best.Value)), Stop: loops[0].stop}
	outcome.Unplanned = loops[0].isUnplanned || replies.IsTooLarge(p.Size)
	if best.Policy == nil {
		return outcome
	}
	for _, e := range all.Sizes() {
		outcome.Sizes = append(outcome.Sizes, resultOf(e, outcome.Best.UpperBound))
	}
	outcome.Best.Evaluations = evaluations
	outcome.Deterministic = reshape.IsDeterministic(best.Policy)
	outcome.Certified, outcome.Limited = outcome.Best.IsCertified(), all.IsLimited()
	return outcome
}

func resultOf(e incumbent.Entry, bound float64) Result {
	return Result{Policy: e.Policy, Value: e.Value, Evaluations: e.Evaluations, UpperBound: bound}
}
