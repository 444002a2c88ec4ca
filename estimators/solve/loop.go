package solve

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"time"

	"github.com/istate/istate/estimators/internal/planner"
	"github.com/istate/istate/estimators/internal/tape"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/estimators/solve/internal/incumbent"
	"github.com/istate/istate/estimators/solve/internal/method"
	"github.com/istate/istate/estimators/solve/internal/problem"
)

// A loop shares one core's work among some methods. It counts work and not
// time, so the clock decides only when it ends, and never what it does till then.
type loop struct {
	problem *problem.Problem
	// known is what its methods go on from, and observed is what the user is told of. Under a count of evaluations
	// each loop has its own known, so that what it does cannot depend on how far the others have got.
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

func newLoop(p *problem.Problem, observed *incumbent.Incumbent, options Options, entries []entry, number int) *loop {
	l := &loop{problem: p, known: observed, observed: observed, isCounted: options.Evaluations > 0, checkpoints: options.checkpoints}
	if l.isCounted {
		l.known = incumbent.New(p, options.IStates, nil)
	}
	brief, settings := briefFor(p, options, number), cmp.Or(options.settings, &defaults)
	brief.Known, l.mostWork = l.known, cmp.Or(settings.work, math.MaxInt)
	for i, e := range entries {
		if e.isSingle && number > 0 || e.name == settings.without || l.isCounted && brief.Evaluations == 0 {
			continue
		}
		w := &worker{source: rand.NewPCG(options.Seed, uint64(number)<<32+uint64(i)), share: e.share(brief), quota: math.MaxInt}
		switch {
		case l.isCounted && e.name != climbing: // That counts its own gradients.
			w.quota = int(w.share * float64(brief.Evaluations) * workPerEvaluation(p.Size.Transitions))
		case options.Searches > 1 && e.isSingle: // The others have cores of their own.
			const nearlyAll = 100
			w.share *= nearlyAll
		}
		brief.Random = rand.New(w.source)
		if w.Method = e.make(brief, settings); w.Method != nil {
			l.workers = append(l.workers, w)
		}
	}
	return l
}

// briefFor returns what the methods of one loop have in common.
func briefFor(p *problem.Problem, options Options, number int) method.Brief {
	brief := method.Brief{Problem: p, IStates: options.IStates, Bytes: cmp.Or(options.PlanningBytes, usualBytes)}
	largestDense := options.IStates
	if options.Evaluations > 0 {
		brief.Evaluations = (options.Evaluations + options.Searches - 1 - number) / options.Searches
		// A lower limit then only chooses among what is found, so it cannot do better.
		brief.IStates = max(options.IStates, usualIStates)
		largestDense = countedDenseIStates(p.Size)
	}
	affordable := cmp.Or(options.DenseIStates, DenseLimit(p.Size.With(largestDense, 1), p.Objective))
	brief.DenseIStates = min(largestDense, affordable)
	return brief
}

// run gives turns until every method is done, or the context ends.
func (l *loop) run(ctx context.Context) (err error) {
	if err := l.resume(); err != nil {
		return err
	}
	// The last of the time is for the methods to report what they have.
	const forConcluding = 32
	deadline, isTimed := ctx.Deadline()
	deadline = deadline.Add(-time.Until(deadline) / forConcluding)
	for w := l.next(); w != nil && err == nil && ctx.Err() == nil && (l.stop == "" || l.work < l.mostWork); w = l.next() {
		switch {
		case l.stop != "":
		case l.known.Gap(l.known.Answer()) < incumbent.Certain:
			l.conclude(Closed)
		case isTimed && !l.isCounted && time.Now().After(deadline), l.work > l.mostWork-l.mostWork/forConcluding:
			l.conclude(OutOfTime)
		}
		if err = l.checkpoint(); err == nil {
			err = l.giveTurn(ctx, w)
		}
	}
	l.stop = cmp.Or(l.stop, l.whyItRanOut(ctx))
	return err
}

func (l *loop) whyItRanOut(ctx context.Context) Stop {
	switch {
	case l.known.Gap(l.known.Answer()) < incumbent.Certain:
		return Closed
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return OutOfTime
	case ctx.Err() != nil:
		return Interrupted
	case l.isCounted:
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
	// The first has this much to itself, which is enough for the planner to settle most small problems.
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

func (l *loop) resume() error {
	if l.checkpoints == nil {
		return nil
	}
	if saved := l.checkpoints.Resume(); tape.IsLoadable(saved) {
		return tape.Load(saved, l.keep)
	}
	return nil
}

func (l *loop) checkpoint() error {
	if l.checkpoints == nil {
		return nil
	}
	return l.checkpoints.Checkpoint(func() ([]byte, error) { return tape.Save(l.keep), nil })
}

// keep saves the loop, or loads it into one that has just been made.
func (l *loop) keep(t *tape.Tape) {
	var fault string
	if l.fault != nil {
		fault = l.fault.Error()
	}
	tape.Texts(t, &fault, (*string)(&l.stop))
	if t.Loading() && fault != "" {
		l.fault = errors.New(fault)
	}
	tape.Ints(t, &l.evaluations, &l.work)
	tape.Bools(t, &l.isUnplanned)
	l.known.Keep(t)
	l.observed.Keep(t)
	for _, w := range l.workers {
		tape.Ints(t, &w.work)
		if tape.Bools(t, &w.isDone); !w.isDone {
			w.Keep(t)
			tape.Random(t, w.source) // Last, since loading a method may draw on it.
		}
	}
}
