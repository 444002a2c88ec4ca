package oneoff

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/cost"
	"github.com/istate/istate/stages/internal/fault"
	"github.com/istate/istate/stages/internal/folder"
	"github.com/istate/istate/stages/internal/memory"
	"github.com/istate/istate/stages/internal/plan"
)

// A Search is the limits of [Task.Solve]. Zero IStates and Jobs ask for the defaults.
type Search struct {
	Time                 time.Duration
	Evaluations, IStates int
	Seed                 uint64
	Jobs                 int
	Observe              func(solve.Result)
}

// A Solution is what solving found, and the paths of what it wrote. A form that could not be made is empty or nil.
type Solution struct {
	Best                                                    solve.Result
	Deterministic                                           *solve.Result
	Controller, DeterministicController, Graph, DOT, Report string
}

const usualIStates = 64

// limit returns the most I-states of a dense controller, and how many searches of that size fit in memory at once.
// With a count of evaluations the result must be the same everywhere, so then memory does not choose the size.
func (t Task) limit(s Search, jobs int) (istates, searches int, err error) {
	const mostSeconds = 1.0 // for one gradient
	model, available := estimators.SizeOf(t.Model), memory.Current()
	costOf := func(istates int) estimators.Cost { return cost.Exact(model.With(istates, istates), t.Objective) }
	istates = cmp.Or(s.IStates, usualIStates)
	for s.IStates == 0 && istates > 1 {
		c := costOf(istates)
		if c.Seconds <= mostSeconds && (s.Evaluations > 0 || available.Holds(c.Bytes, 1) == 1) {
			break
		}
		istates /= 2
	}
	bytes := costOf(istates).Bytes
	if err := available.Admit(fmt.Sprintf("a search with up to %d I-states", istates), bytes); err != nil {
		return 0, 0, fault.Input(fmt.Errorf("%w; give fewer with --istates", err))
	}
	if s.IStates == 0 && istates < usualIStates {
		limited := "the controller is"
		if t.Objective.Horizon > 0 {
			limited = "the controllers that are climbed by gradient are"
		}
		t.Warn(fmt.Sprintf("%s: warning: the model is large, so %s limited to %d I-states; --istates changes that", t.Name, limited, istates))
	}
	searches = available.Holds(bytes, jobs)
	if searches < jobs {
		t.Warn(fmt.Sprintf("%s: warning: there is memory for only %d of the %d cores to search", t.Name, searches, jobs))
	}
	return istates, searches, nil
}

// Solve searches for a controller and writes it, with its other forms and a
// page, to a folder. If the context ends, it still writes the best so far.
//
// It first checks that the folder can be written. A file there that is the
// user's, another model's or a better controller's is set aside, never lost.
func (t Task) Solve(ctx context.Context, s Search, out string) (*Solution, error) {
	istates, cores, err := t.limit(s, cmp.Or(s.Jobs, runtime.GOMAXPROCS(0)))
	if err != nil {
		return nil, err
	}
	claimed, err := folder.Claim(ctx, out, folder.Options{
		Inputs: t.Inputs, Subfolders: []string{plan.ControllerFolder}, Sociable: true, Notify: t.Notify, Parallel: estimators.Parallel(nil).Run,
	})
	if err != nil {
		return nil, err
	}
	defer claimed.Release()
	owner := t.owner() // It hashes the model, for which there is no time after Ctrl-C.
	s.Jobs = cores
	best, progress, err := t.search(ctx, s, istates)
	if err != nil {
		return nil, err
	}
	return t.write(ctx, claimed, out, owner, t.present(ctx, best, progress))
}

// search returns the best controller, and each that was the best when it was found.
func (t Task) search(ctx context.Context, s Search, denseIStates int) (solve.Result, []reports.Improvement, error) {
	busy := make(chan struct{}, s.Jobs-1)
	options := solve.Options{
		Objective: t.Objective, IStates: cmp.Or(s.IStates, usualIStates), DenseIStates: denseIStates,
		Evaluations: s.Evaluations, Searches: s.Jobs, Seed: s.Seed,
		Parallel: func(n int, task func(i int)) { pipeline.Share(busy, n, task) },
	}
	searching := ctx
	if s.Evaluations > 0 {
		const each, most = 1000, 16
		options.Searches = min(max(1, s.Evaluations/each), most)
	} else {
		var cancel context.CancelFunc
		searching, cancel = context.WithTimeout(ctx, s.Time-min(s.Time/5, 700*time.Millisecond)) // The rest is for writing.
		defer cancel()
	}
	history := &history{began: time.Now(), observe: s.Observe}
	options.Observe = history.add
	best, err := waitBriefly(ctx, func() (solve.Result, error) { return solve.Solve(searching, t.Model, options) })
	latest, progress := history.end()
	switch {
	case err != nil && ctx.Err() != nil && latest.Policy != nil:
		return latest, progress, nil
	case errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil:
		err = fmt.Errorf("no controller was scored in %v; give more --time", s.Time)
	}
	return best, progress, err
}

// A history notes each better controller of a search, which may outlive the wait for it.
type history struct {
	mu       sync.Mutex
	began    time.Time
	observe  func(solve.Result)
	latest   solve.Result
	progress []reports.Improvement
}

func (h *history) add(r solve.Result) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.latest = r
	h.progress = append(h.progress, reports.Improvement{Seconds: time.Since(h.began).Seconds(), Value: r.Value, IStates: r.Policy.IStates()})
	if h.observe != nil {
		h.observe(r)
	}
}

func (h *history) end() (solve.Result, []reports.Improvement) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.observe = nil
	return h.latest, slices.Clone(h.progress)
}

// patience is how long each part of solving may go on after Ctrl-C.
const patience = 200 * time.Millisecond

// waitBriefly waits for work, but for only a moment once the context has ended. Then it leaves the work to end by itself.
func waitBriefly[T any](ctx context.Context, work func() (T, error)) (none T, _ error) {
	var result T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = work()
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
