package oneoff

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/dustin/go-humanize"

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
	solve.Outcome
	Fixed                                                   *solve.Result
	Controller, DeterministicController, Graph, DOT, Report string
	// SizeControllers has a path for each of the outcome's sizes.
	SizeControllers []string
}

// options returns a search's options, but for how it is run and watched. Searches is as many as fit in memory at once.
// With a count of evaluations the result must be the same everywhere, so then memory chooses nothing.
func (t Task) options(s Search, jobs int) (o solve.Options, err error) {
	const planningBytes = 1.5e9
	o = solve.Options{Objective: t.Objective, IStates: s.IStates, Evaluations: s.Evaluations, Seed: s.Seed, PlanningBytes: planningBytes}
	model, available := estimators.SizeOf(t.Model), memory.Current()
	costOf := func(istates int) estimators.Cost { return cost.Exact(model.With(istates, istates), t.Objective) }
	o.DenseIStates = solve.DenseLimit(model.With(cmp.Or(s.IStates, math.MaxInt32), 1), t.Objective)
	for s.Evaluations == 0 && o.DenseIStates > 1 && available.Holds(2*costOf(o.DenseIStates).Bytes, 1) == 0 {
		o.DenseIStates /= 2
	}
	bytes := costOf(o.DenseIStates).Bytes
	if err := available.Admit(fmt.Sprintf("a search with up to %d I-states", o.DenseIStates), bytes); err != nil {
		return o, fault.Input(err)
	}
	// The climbs may have half. The planner gets a third, since it leaves garbage too.
	o.Searches = max(1, available.Holds(2*bytes, jobs))
	if o.Searches < jobs {
		t.Warn(fmt.Sprintf("%s: warning: there is memory for only %d of the %d cores to search", t.Name, o.Searches, jobs))
	}
	if limit := float64(available.Available()); limit > 0 && s.Evaluations == 0 {
		o.PlanningBytes = min(planningBytes, limit/3)
	}
	return o, nil
}

// Solve searches for a controller and writes it, with its other forms and a
// page, to a folder. If the context ends, it still writes the best so far.
//
// It first checks that the folder can be written. A file there that is the
// user's, another model's or a better controller's is set aside, never lost.
func (t Task) Solve(ctx context.Context, s Search, out string) (*Solution, error) {
	options, err := t.options(s, cmp.Or(s.Jobs, runtime.GOMAXPROCS(0)))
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
	found, progress, err := t.search(ctx, s, options)
	if err != nil {
		return nil, err
	}
	if found.Unplanned {
		t.Warn(fmt.Sprintf("%s: warning: the model is too large to plan over its beliefs in %s, so the bound is loose, and the controllers that are climbed are limited to %d I-states",
			t.Name, humanize.SIWithDigits(options.PlanningBytes, 1, "B"), options.DenseIStates))
	}
	return t.write(ctx, claimed, out, owner, t.present(ctx, found, progress))
}

// search returns what was found, and each controller that was the best when it was found.
func (t Task) search(ctx context.Context, s Search, options solve.Options) (solve.Outcome, []reports.Improvement, error) {
	busy := make(chan struct{}, options.Searches-1)
	options.Parallel = func(n int, task func(i int)) { pipeline.Share(busy, n, task) }
	searching := ctx
	if s.Evaluations > 0 {
		const each, most = 1000, 16
		options.Searches = min(max(1, s.Evaluations/each), most)
	} else {
		var cancel context.CancelFunc
		searching, cancel = context.WithTimeout(ctx, s.Time-t.timeToPresent(s.Time))
		defer cancel()
	}
	history := &history{began: time.Now(), observe: s.Observe}
	options.Observe = history.add
	found, err := waitBriefly(ctx, func() (solve.Outcome, error) { return solve.Search(searching, t.Model, options) })
	latest, progress := history.end()
	switch {
	case err != nil && ctx.Err() != nil && latest.Policy != nil:
		return solve.Outcome{Best: latest, Sizes: []solve.Result{latest}}, progress, nil
	case errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil:
		err = fmt.Errorf("no controller was scored in %v; give more --time", s.Time)
	}
	return found, progress, err
}

// timeToPresent returns how much of the time to keep for drawing the controller and writing it.
func (t Task) timeToPresent(all time.Duration) time.Duration {
	// Up to some size, a controller may reach every state. On a larger model it reaches few, and the model's own size is what counts.
	const least, perState, perTransition, mostForReaching = 500 * time.Millisecond, 3 * time.Millisecond, 50 * time.Microsecond, 2500 * time.Millisecond
	states, transitions := time.Duration(t.Model.States()), time.Duration(t.Model.Entries())
	return min(all/5, least+min(mostForReaching, perState*states+perTransition*transitions)+time.Microsecond*transitions)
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
