package solve

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/istate/istate/estimators/internal/planner"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/estimators/solve/internal/incumbent"
	"github.com/istate/istate/estimators/solve/internal/method"
	"github.com/istate/istate/estimators/solve/internal/problem"
)

// A loop shares one core's work among some methods. It counts work and not
// time, so the clock decides only when it ends, and never what it does till then.
type loop struct {
	problem *problem.Problem
	// known is what its methods go on from, and observed is what the user is told of. Under a count
	// of evaluations each loop has its own known, so that what it does cannot depend on how far the
	// others have got.
	known, observed *incumbent.Incumbent
	// workers lists the methods, in the order of their entries.
	workers []*worker
	// isCounted is set under a count of evaluations, and evaluations counts the gradients so far.
	isCounted   bool
	evaluations int
	// work is that of all the methods, and mostWork is its limit.
	work, mostWork int
	// checkpoints is nil unless the loop is counted, and the only one.
	checkpoints optimize.Checkpoints

	// stop is empty until it is known why the loop is to end.
	stop Stop
	// isUnplanned is set if the model has proved too large for the planner.
	isUnplanned bool
	// fault is that of the last controller that had no value.
	fault error
}

// A worker is a method, and the work that it has had.
type worker struct {
	method.Method
	source *rand.PCG
	share  float64
	// quota is the work at which it is to conclude.
	work, quota int
	isDone      bool
}

// run gives turns until every method is done, or the context ends.
func (l *loop) run(ctx context.Context) (err error) {
	if err := l.resume(); err != nil {
		return err
	}
	isLate := l.lateness(ctx)
	for w := l.next(); w != nil && err == nil && !l.isOver(ctx); w = l.next() {
		switch {
		case l.stop != "":
		case l.isClosed():
			l.conclude(Closed)
		case isLate():
			l.conclude(OutOfTime)
		}
		if err = l.checkpoint(); err == nil {
			err = l.giveTurn(ctx, w)
		}
	}
	l.stop = cmp.Or(l.stop, whyItEnded(ctx, l.known, l.isCounted))
	return err
}

func (l *loop) isClosed() bool { return l.known.Gap(l.known.Answer()) < incumbent.Certain }

// lateness returns a function that reports whether the methods should conclude, so as to report
// what they have in time.
func (l *loop) lateness(ctx context.Context) (isLate func() bool) {
	const lastPart = 32 // of the time, or of the work
	deadline, isTimed := ctx.Deadline()
	late := deadline.Add(-time.Until(deadline) / lastPart)
	return func() bool {
		return isTimed && !l.isCounted && time.Now().After(late) || l.work > l.mostWork-l.mostWork/lastPart
	}
}

func (l *loop) isOver(ctx context.Context) bool {
	return ctx.Err() != nil || l.stop != "" && l.work >= l.mostWork
}

// whyItEnded returns the reason for a search that can do no more.
func whyItEnded(ctx context.Context, known *incumbent.Incumbent, isCounted bool) Stop {
	switch {
	case known.Gap(known.Answer()) < incumbent.Certain:
		return Closed
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return OutOfTime
	case ctx.Err() != nil:
		return Interrupted
	case isCounted:
		return Spent
	default:
		return Exhausted
	}
}

func (l *loop) conclude(why Stop) {
	l.stop = why
	for _, w := range l.workers {
		w.Conclude()
	}
}

// next returns the worker that is furthest behind its share, or nil if all are done. Under
// a count there is no hurry, so each has all its turns before the next starts from what it found.
func (l *loop) next() (next *worker) {
	// The first has this much to itself, which is enough for the planner to settle most small
	// problems.
	const headStart = 100_000_000
	for _, w := range l.workers {
		switch {
		case w.isDone:
		case next == nil && (l.isCounted || l.stop != "" || w.work < headStart):
			return w
		case next == nil || float64(w.work)/w.share < float64(next.work)/next.share:
			next = w
		}
	}
	return next
}

func (l *loop) giveTurn(ctx context.Context, w *worker) error {
	if w.work >= w.quota {
		w.Conclude()
	}
	turn, err := w.Advance(ctx)
	if errors.Is(err, planner.ErrTooLarge) {
		l.isUnplanned, turn.Done, err = true, true, nil
	}
	w.work, w.isDone = w.work+turn.Work, turn.Done
	l.evaluations += turn.Evaluations
	work, failure := l.enter(ctx, turn)
	w.work += work
	l.work += turn.Work + work
	return cmp.Or(err, failure)
}
