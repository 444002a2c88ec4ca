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

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/models"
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

// A method is how a task is to be solved.
type method struct {
	// Options lacks only how the search is run and watched. Searches is as many as fit in memory at once.
	solve.Options
	// noClimbs, if it is not nil, says why there is only the planner.
	noClimbs error
}

// choose fits a search to the memory. With a count of evaluations the result must be the same everywhere, so then memory chooses nothing.
func (t Task) choose(s Search, jobs int) (m method, err error) {
	const planningBytes, slowestClimb = 1.5e9, 2 // seconds for one gradient
	m.Options = solve.Options{Objective: t.Objective, IStates: s.IStates, Evaluations: s.Evaluations, Seed: s.Seed, PlanningBytes: planningBytes, Searches: 1}
	model, available, timed := estimators.SizeOf(t.Model), memory.Current(), s.Evaluations == 0
	if limit := float64(available.Available()); limit > 0 && timed {
		m.PlanningBytes = min(planningBytes, limit/3) // It leaves garbage too, and the climbs may have half.
	}
	costOf := func(istates int) estimators.Cost { return cost.Exact(model.With(istates, istates), t.Objective) }
	m.DenseIStates = solve.DenseLimit(model.With(cmp.Or(s.IStates, math.MaxInt32), 1), t.Objective)
	for timed && m.DenseIStates > 1 && available.Holds(2*costOf(m.DenseIStates).Bytes, 1) == 0 {
		m.DenseIStates /= 2
	}
	climb := costOf(m.DenseIStates)
	m.noClimbs = available.Admit(fmt.Sprintf("a climb with %d I-states", m.DenseIStates), climb.Bytes)
	switch {
	case m.noClimbs != nil && !timed:
		return m, fault.Input(m.noClimbs)
	case m.noClimbs != nil:
		t.Warn(fmt.Sprintf("%s: warning: only the planner is used, since %v", t.Name, m.noClimbs))
	case climb.Seconds <= slowestClimb: // Otherwise more cores would only take memory.
		m.Searches = max(1, available.Holds(2*climb.Bytes, jobs))
		if m.Searches < jobs {
			t.Warn(fmt.Sprintf("%s: warning: there is memory for only %d of the %d cores to search", t.Name, m.Searches, jobs))
		}
	}
	return m, nil
}

func (m method) run(ctx context.Context, model *models.POMDP) (solve.Outcome, error) {
	if m.noClimbs == nil {
		return solve.Search(ctx, model, m.Options)
	}
	found, err := solve.Plan(ctx, model, m.Options)
	if found.Unplanned {
		return found, fault.Input(fmt.Errorf("%w, and %w", m.noClimbs, err))
	}
	return found, err
}

// Solve searches for a controller and writes it, with its other forms and a
// page, to a folder. If the context ends, it still writes the best so far.
//
// It first checks that the folder can be written. A file there that is the
// user's, another model's or a better controller's is set aside, never lost.
func (t Task) Solve(ctx context.Context, s Search, out string) (*Solution, error) {
	if err := t.needModel(); err != nil {
		return nil, err
	}
	m, err := t.choose(s, cmp.Or(s.Jobs, runtime.GOMAXPROCS(0)))
	if err != nil {
		return nil, err
	}
	claimed, err := t.claim(ctx, out)
	if err != nil {
		return nil, err
	}
	defer claimed.Release()
	owner := t.owner("solve") // It hashes the model, for which there is no time after Ctrl-C.
	found, progress, err := t.search(ctx, s, m)
	if err != nil {
		return nil, err
	}
	if found.Unplanned {
		t.Warn(fmt.Sprintf("%s: warning: the model is too large to plan over its beliefs, so the bound may be loose, and the controller is limited to %d I-states",
			t.Name, m.DenseIStates))
	}
	return t.write(ctx, claimed, out, owner, t.present(ctx, found, progress))
}

// claim checks that a results folder can be written. It must be released.
func (t Task) claim(ctx context.Context, out string) (*folder.Folder, error) {
	return folder.Claim(ctx, out, folder.Options{
		Inputs: t.Inputs, Subfolders: []string{plan.ControllerFolder}, Sociable: true, Notify: t.Notify, Parallel: estimators.Parallel(nil).Run,
	})
}

// search returns what was found, and each controller that was the best when it was found.
func (t Task) search(ctx context.Context, s Search, m method) (solve.Outcome, []reports.Improvement, error) {
	m.Parallel = sharing(m.Searches)
	searching := ctx
	if s.Evaluations > 0 {
		const each, most = 1000, 16
		m.Searches = min(max(1, s.Evaluations/each), most)
	} else {
		var cancel context.CancelFunc
		searching, cancel = context.WithTimeout(ctx, s.Time-t.timeToPresent(s.Time))
		defer cancel()
	}
	history := &history{began: time.Now(), observe: s.Observe}
	m.Observe = history.add
	found, err := waitBriefly(ctx, func() (solve.Outcome, error) { return m.run(searching, t.Model) })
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
