package oneoff

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"time"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/cost"
	"github.com/istate/istate/stages/internal/fault"
	"github.com/istate/istate/stages/internal/folder"
	"github.com/istate/istate/stages/internal/memory"
)

// A Search is the limits of [Work.Solve].
type Search struct {
	// Time bounds the search, unless Evaluations is positive.
	// A count of evaluations gives the same result every time.
	// Either way the search ends sooner if it comes within 0.01% of its upper bound.
	Time        time.Duration
	Evaluations int
	// IStates is the most that a controller may have. By default it is 256.
	IStates int
	Seed    uint64
	// Jobs is the number of cores, by default all.
	Jobs int
	// Observe, if not nil, is told of each better controller.
	Observe func(solve.Result)
}

// A method is how a task is to be solved.
type method struct {
	// Options lacks only how the search is run and watched.
	// Searches is as many as fit in memory at once.
	solve.Options
	// noClimbs, if it is not nil, says why there is only the planner.
	noClimbs error
}

// choose fits a search to the memory. With a count of evaluations the result must be the same
// everywhere, so then memory chooses nothing.
func (w Work) choose(s Search, jobs int) (m method, err error) {
	const (
		planningBytes = 1.5e9
		slowestClimb  = 2 // seconds for one gradient
	)
	m.Options = solve.Options{
		Objective: w.Objective, IStates: s.IStates, Evaluations: s.Evaluations, Seed: s.Seed,
		PlanningBytes: planningBytes, Searches: 1,
	}
	model, available, timed := estimators.SizeOf(w.Model), memory.Current(), s.Evaluations == 0
	if limit := float64(available.Available()); limit > 0 && timed {
		m.PlanningBytes = min(planningBytes, limit/3) // It leaves garbage too, and the climbs may have half.
	}
	costOf := func(istates int) estimators.Cost { return cost.Exact(model.With(istates, istates), w.Objective) }
	largest := math.MaxInt32 // Under a count, the search is the same whatever the limit.
	if timed && s.IStates > 0 {
		largest = s.IStates
	}
	m.DenseIStates = solve.DenseLimit(model.With(largest, 1), w.Objective)
	for timed && m.DenseIStates > 1 && available.Holds(2*costOf(m.DenseIStates).Bytes, 1) == 0 {
		m.DenseIStates /= 2
	}
	climb := costOf(m.DenseIStates)
	m.noClimbs = available.Admit(fmt.Sprintf("a climb with %d I-states", m.DenseIStates), climb.Bytes)
	switch {
	case m.noClimbs != nil && !timed:
		return m, fault.Input(m.noClimbs)
	case m.noClimbs != nil:
		w.doubt(fmt.Sprintf("only the planner is used, since %v", m.noClimbs))
	case climb.Seconds <= slowestClimb: // Otherwise more cores would only take memory.
		m.Searches = max(1, available.Holds(2*climb.Bytes, jobs))
		if m.Searches < jobs {
			w.doubt(fmt.Sprintf("there is memory for only %d of the %d cores to search", m.Searches, jobs))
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
// So it does if the search fails, and it then returns that with the error.
func (w Work) Solve(ctx context.Context, s Search, out string) (*Solution, error) {
	if err := w.needModel(); err != nil {
		return nil, err
	}
	if len(w.limits()) > 0 && len(w.Model.Agents()) > 1 {
		return nil, fault.Input(placed(w.name, solve.ErrTeamLimits))
	}
	m, err := w.choose(s, cmp.Or(s.Jobs, runtime.GOMAXPROCS(0)))
	if err != nil {
		return nil, err
	}
	claimed, err := w.claim(ctx, out)
	if err != nil {
		return nil, err
	}
	defer claimed.Release()
	owner := w.owner("solve") // It hashes the model, for which there is no time after Ctrl-C.
	draft := w.newDraft(claimed)
	found, progress, failure := w.search(ctx, s, m, draft)
	if found.Best.Policy == nil {
		draft.Discard()
		return nil, failure
	}
	w.warnOfHindrances(found, m)
	var solution *Solution
	err = settle(draft, func() (err error) {
		solution, err = w.write(ctx, claimed, out, owner, w.present(ctx, found, progress))
		return err
	})
	if err != nil {
		return nil, errors.Join(failure, err)
	}
	return solution, failure
}

// warnOfHindrances says what kept a gap open, if that is not just a lack of time.
func (w Work) warnOfHindrances(found solve.Outcome, m method) {
	if found.Unplanned && !found.Certified {
		const text = "the model is too large to plan over its beliefs, so the bound may be loose, " +
			"and the controller is limited to %d I-states"
		w.doubt(fmt.Sprintf(text, min(m.DenseIStates, cmp.Or(m.IStates, m.DenseIStates))))
	}
	if found.Limited {
		w.doubt("the limit on I-states is what keeps the gap open; " +
			"a higher --istates would close at least half of it")
	}
}

// claim checks that a results folder can be written. It must be released.
func (w Work) claim(ctx context.Context, out string) (*folder.Folder, error) {
	return folder.Claim(ctx, out, folder.Options{
		Inputs: w.inputs, Subfolders: []string{folder.Controllers}, Sociable: true,
		Notify: w.notify, Parallel: estimators.Parallel(nil).Run,
	})
}
