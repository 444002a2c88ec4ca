package solve

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/istate/istate/estimators/solve/internal/incumbent"
	"github.com/istate/istate/estimators/solve/internal/problem"
	"github.com/istate/istate/estimators/solve/internal/replies"
	"github.com/istate/istate/estimators/solve/internal/reshape"
	"github.com/istate/istate/models"
)

// search runs some methods on a model, and heeds its limits.
func search(ctx context.Context, model *models.POMDP, options Options, entries []entry) (Outcome, error) {
	options.IStates, options.Searches = cmp.Or(options.IStates, usualIStates), max(1, options.Searches)
	if len(model.Limits()) > 0 {
		return searchWithin(ctx, model, options, entries)
	}
	found, err := searchFreely(ctx, model, options, entries)
	return found.Outcome, err
}

// findings are an outcome, and the work of the first loop.
type findings struct {
	Outcome
	work int
}

// searchFreely runs as many loops as the options ask for, and joins what they found.
// If its error is only that they found nothing, it still says why they stopped.
func searchFreely(ctx context.Context, model *models.POMDP, options Options, entries []entry) (findings, error) {
	p, err := problem.New(ctx, model, options.Objective, options.Parallel)
	if err != nil {
		return findings{}, err
	}
	observed := incumbent.New(p, options.IStates, observer(options))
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
			return findings{}, err
		}
	}
	found := findings{gather(p, loops, options.IStates), loops[0].work}
	if found.Best.Policy == nil {
		return found, cmp.Or(loops[0].fault, nothingFound(ctx, model, options.IStates))
	}
	return found, nil
}

func observer(options Options) func(incumbent.Entry, float64) {
	if options.Observe == nil {
		return nil
	}
	return func(best incumbent.Entry, bound float64) { options.Observe(resultOf(best, bound)) }
}

// nothingFound returns the error of a search that has no controller, and no better reason.
func nothingFound(ctx context.Context, model *models.POMDP, istates int) error {
	if model.MaskTellsAll() || errors.Is(ctx.Err(), context.Canceled) {
		return cmp.Or(context.Cause(ctx), errors.New("no controller could be evaluated"))
	}
	return fmt.Errorf("no legal controller was found within the limit of %d I-states: "+
		"one may need more to remember what is allowed, or the search more time", istates)
}

// gather joins what the loops found, in an order that does not depend on their speeds.
func gather(p *problem.Problem, loops []*loop, limit int) Outcome {
	all, evaluations := incumbent.New(p, limit, nil), 0
	for _, l := range loops {
		all.Absorb(l.known)
		evaluations += l.evaluations
	}
	outcome := outcomeOf(all, loops[0].stop, evaluations)
	outcome.Unplanned = loops[0].isUnplanned || replies.IsTooLarge(p.Size)
	return outcome
}

func outcomeOf(known *incumbent.Incumbent, stop Stop, evaluations int) Outcome {
	best := known.Answer()
	outcome := Outcome{Best: resultOf(best, known.BoundAbove(best.Value)), Stop: stop}
	outcome.Best.Evaluations = evaluations
	if best.Policy == nil {
		return outcome
	}
	for _, e := range known.Sizes() {
		outcome.Sizes = append(outcome.Sizes, resultOf(e, outcome.Best.UpperBound))
	}
	outcome.Deterministic = reshape.IsDeterministic(best.Policy)
	outcome.Certified, outcome.Limited = outcome.Best.IsCertified(), known.IsLimited()
	return outcome
}

func resultOf(e incumbent.Entry, bound float64) Result {
	return Result{Policy: e.Policy, Value: e.Value, Evaluations: e.Evaluations, UpperBound: bound}
}
