package oneoff

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/internal/bug"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/folder"
)

// search returns what was found, and each controller that was the best when it was found.
// Both may come with an error.
func (w Work) search(ctx context.Context, s Search, m method, draft *folder.Draft) (solve.Outcome, []reports.Improvement, error) {
	// A panic ends the wait as Ctrl-C does, since the searches that are left may be waiting
	// for the one that died.
	waiting, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	m.Parallel = reportingPanics(sharing(m.Searches), giveUp)
	searching := waiting
	outOfTime := fmt.Errorf("no controller was scored in %v; give more --time", s.Time)
	if s.Evaluations > 0 {
		const each, most = 1000, 16
		m.Searches = min(max(1, s.Evaluations/each), most)
	} else {
		var cancel context.CancelFunc
		presenting := w.timeToPresent(s)
		searching, cancel = context.WithTimeout(waiting, s.Time-presenting)
		defer cancel()
		// On a very large model, a step that cannot be interrupted may take seconds.
		const leastGrace = time.Second
		defer time.AfterFunc(s.Time-presenting+max(presenting/4, leastGrace), func() { giveUp(outOfTime) }).Stop()
	}
	history := &history{began: time.Now(), observe: s.Observe, draft: draft}
	m.Observe = history.add
	found, err := waitBriefly(waiting, func() (solve.Outcome, error) { return m.run(searching, w.Model) })
	soFar, progress := history.end()
	cause := context.Cause(waiting)
	switch {
	case err == nil:
		return found, progress, nil
	case errors.As(cause, new(*bug.Error)):
		return soFar, progress, cause
	case errors.As(err, new(*solve.UnboundedError)): // No controller is worth having, if there is no best one.
		return solve.Outcome{}, nil, err
	case ctx.Err() != nil && soFar.Best.Policy != nil:
		return soFar, progress, nil
	case errors.Is(cause, outOfTime) && soFar.Best.Policy != nil:
		soFar.Stop = solve.OutOfTime
		return soFar, progress, nil
	case errors.Is(cause, outOfTime), errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil:
		return soFar, progress, outOfTime
	default:
		return soFar, progress, err
	}
}

// reportingPanics tells of a task's panic as soon as it happens.
// The panic itself reaches the caller only once the other tasks have ended.
func reportingPanics(parallel estimators.Parallel, report func(error)) estimators.Parallel {
	return func(n int, task func(i int)) {
		parallel(n, func(i int) {
			if fault := bug.Run(func() { task(i) }); fault != nil {
				report(fault)
				panic(fault)
			}
		})
	}
}

// timeToPresent returns how much of the time to keep for drawing the controller and writing it.
func (w Work) timeToPresent(s Search) time.Duration {
	// Up to some size, a controller may reach every state.
	// On a larger model it reaches few, and the model's own size is what counts.
	const (
		least           = 500 * time.Millisecond
		perState        = 3 * time.Millisecond
		perTransition   = 50 * time.Microsecond
		perIState       = 400 * time.Microsecond
		mostForReaching = 2500 * time.Millisecond
	)
	states, transitions := time.Duration(w.Model.States()), time.Duration(w.Model.Entries())
	istates := time.Duration(min(s.IStates, 1<<16)) // More might overflow.
	reaching := min(mostForReaching, perState*states+perTransition*transitions+perIState*istates)
	return min(s.Time/5, least+reaching+time.Microsecond*transitions)
}

// A history notes each better controller of a search, which may outlive the wait for it.
type history struct {
	mu      sync.Mutex
	began   time.Time
	observe func(solve.Result)
	draft   *folder.Draft
	// sizes is as in [solve.Outcome].
	sizes    []solve.Result
	progress []reports.Improvement
}

func (h *history) add(r solve.Result) {
	h.mu.Lock()
	defer h.mu.Unlock()
	istates := r.Policy.IStates()
	h.sizes = slices.DeleteFunc(h.sizes, func(worse solve.Result) bool { return worse.Policy.IStates() >= istates })
	h.sizes = append(h.sizes, r)
	h.draft.Offer(r.Policy.Encode)
	seconds := time.Since(h.began).Seconds()
	h.progress = append(h.progress, reports.Improvement{Seconds: seconds, Value: r.Value, IStates: istates})
	if h.observe != nil {
		h.observe(r)
	}
}

// end returns an outcome that can stand for the search's own.
// Its Best has no policy if nothing was found.
func (h *history) end() (solve.Outcome, []reports.Improvement) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.observe = nil
	soFar := solve.Outcome{Sizes: slices.Clone(h.sizes), Stop: solve.Interrupted}
	if len(h.sizes) > 0 {
		soFar.Best = h.sizes[len(h.sizes)-1]
		soFar.Certified = soFar.Best.IsCertified()
	}
	return soFar, slices.Clone(h.progress)
}

// patience is how long each part of solving may go on after Ctrl-C.
const patience = 200 * time.Millisecond

// waitBriefly waits for work, but for only a moment once the context has ended.
// Then it leaves the work to end by itself.
func waitBriefly[T any](ctx context.Context, work func() (T, error)) (none T, _ error) {
	var result T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = bug.Try(work)
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return result, err
	case <-time.After(patience):
		return none, errors.New("there was no time for it after the interruption")
	}
}
