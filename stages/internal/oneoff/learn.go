package oneoff

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/learn"
	"github.com/istate/istate/estimators/trial"
	"github.com/istate/istate/internal/bug"
	"github.com/istate/istate/models"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/exhibit"
	"github.com/istate/istate/stages/internal/fault"
	"github.com/istate/istate/stages/internal/folder"
	"github.com/istate/istate/stages/internal/memory"
	"github.com/istate/istate/stages/internal/problem"
	"github.com/istate/istate/stages/internal/simulator"
)

// fewestSteps is the smallest budget of [Work.Learn].
const fewestSteps = 2 * learn.FewestSteps

// A Budget is the limits of [Work.Learn].
type Budget struct {
	// Steps is the most to ask of the world, for learning and scoring together.
	Steps int64
	// IStates, Effort, Seed and Observe are as in [learn.Options].
	IStates int
	Effort  float64
	Seed    uint64
	// Jobs is the number of cores, by default all. It changes no result.
	Jobs    int
	Observe func(learn.Result)
}

// A lesson is all that learning has found so far.
type lesson struct {
	// Result has the value of the trials that chose the controller, unless it is fresh.
	learn.Result
	isFresh  bool
	amounts  *Amounts // nil unless it is fresh
	progress []reports.Round
	shown    *reports.Exhibit
}

// An allotment divides a budget's steps.
type allotment struct{ probing, learning, scoring, showing int64 }

func (w Work) allot(steps int64) (a allotment) {
	const smallShare, scoringShare, enoughToScore = 50, 15, 30_000
	if w.session != nil {
		a.showing = min(exhibit.WatchedSteps, steps/smallShare)
		if steps >= smallShare*simulator.ProbeSteps {
			a.probing = simulator.ProbeSteps
		}
	}
	a.scoring = max(steps/scoringShare, min(steps/3, enoughToScore))
	a.learning = steps - a.probing - a.scoring - a.showing
	return a
}

// Learn finds a controller by trying the task's world, scores it on fresh steps, and writes it to
// a folder with its graph and a page. If the context ends, or the simulator or istate itself fails,
// it still writes the best so far, and returns that with the error.
func (w Work) Learn(ctx context.Context, b Budget, out string) (*Learnt, error) {
	if err := cmp.Or(w.checkBudget(b), w.checkDecisions()); err != nil {
		return nil, fault.Input(err)
	}
	claimed, err := w.claim(ctx, out)
	if err != nil {
		return nil, err
	}
	defer claimed.Release()
	found, draft := &lesson{}, w.newDraft(claimed)
	failure := bug.Catch(func() error { return w.learn(ctx, b, found, draft) })
	failedAtOnce := failure != nil && ctx.Err() == nil && found.Tried == 1 // It has only the uniform policy.
	if found.Policy == nil || failedAtOnce {
		draft.Discard()
		return nil, failure
	}
	draft.Offer(found.Policy.Encode)
	var learnt *Learnt
	err = settle(draft, func() (err error) {
		learnt, err = w.writeLesson(ctx, claimed, out, found)
		return err
	})
	if err != nil {
		return nil, err
	}
	return learnt, failure
}

func (w Work) checkBudget(b Budget) error {
	agents := w.world().Agents()
	switch {
	case b.Steps < fewestSteps:
		return fmt.Errorf("learning needs at least %d steps, not %d", fewestSteps, b.Steps)
	case len(agents) > 1:
		return fmt.Errorf("%s: learn is for one agent, and this model has %d; use solve", w.name, len(agents))
	}
	agent := estimators.AgentSize{Actions: len(agents[0].Actions), Observations: len(agents[0].Observations)}
	what := fmt.Sprintf("%s: learning with %d actions and %d observations", w.name, agent.Actions, agent.Observations)
	size := estimators.Size{Agents: []estimators.AgentSize{agent}, IStates: b.IStates}
	return memory.Current().Admit(what, learn.Bytes(size, b.Steps))
}

// checkDecisions refuses a model for which learning could give no answer.
func (w Work) checkDecisions() error {
	if w.Model == nil {
		return nil
	}
	if len(w.limits()) > 0 {
		return fmt.Errorf("%s: learn cannot keep to limits; use solve", w.name)
	}
	doubt, err := problem.MaskingOf(w.Model).Check(models.Sampled, "solve")
	if doubt != "" {
		w.doubt(doubt)
	}
	return placed(w.name, err)
}

// world returns the simulator, or the model as one from which it cannot be got.
func (w Work) world() models.Simulator {
	if w.session != nil {
		return w.session
	}
	return w.Model.Simulator()
}

// learn fills in l as it goes, so that l has the best so far however it ends.
func (w Work) learn(ctx context.Context, b Budget, l *lesson, draft *folder.Draft) (err error) {
	steps, seeds := w.allot(b.Steps), rand.NewPCG(b.Seed, b.Seed)
	if steps.probing > 0 {
		if finding, err := w.session.ProbeSeeds(); err != nil {
			return err
		} else if finding != "" {
			w.doubt(finding + "; so learning may not repeat, and the standard error may be too small")
		}
	}
	observe := func(r learn.Result) {
		r.Steps += steps.probing
		l.Result = r
		draft.Offer(r.Policy.Encode)
		l.progress = append(l.progress, reports.Round{Steps: r.Steps, Value: r.Value, StandardError: r.StandardError})
		if b.Observe != nil {
			b.Observe(r)
		}
	}
	l.Result, err = learn.Learn(ctx, w.world(), learn.Options{
		Objective: w.Objective, Steps: steps.learning, IStates: b.IStates, Effort: b.Effort, Seed: seeds.Uint64(),
		Parallel: sharing(b.Jobs), Observe: observe,
	})
	l.Steps += steps.probing
	if err != nil {
		return err
	}
	// What a race with a clear winner did not need makes the score closer.
	score, err := trial.Score(ctx, w.world(), l.Policy, trial.Options{
		Objective: w.Objective, Steps: b.Steps - l.Steps - steps.showing, Seed: seeds.Uint64(), Longest: l.Longest,
	})
	if err != nil {
		return err
	}
	if doubt := simulator.Doubt(score, w.Objective); doubt != "" {
		w.doubt(fmt.Sprintf("the value is in doubt, since %s; give more --steps", doubt))
	}
	l.Value, l.StandardError = score.Value, score.StandardError
	l.isFresh = true
	l.amounts = w.Name(score.Amounts)
	l.Steps += score.Steps
	return w.show(ctx, l, int(steps.showing))
}

// sharing returns a way to run tasks on so many cores, or on all if that is 0.
func sharing(jobs int) estimators.Parallel {
	if jobs == 0 {
		jobs = runtime.GOMAXPROCS(0)
	}
	busy := make(chan struct{}, jobs-1)
	return func(n int, task func(i int)) { pipeline.Share(busy, n, task) }
}

// show adds what the page shows of the controller at work.
func (w Work) show(ctx context.Context, l *lesson, steps int) error {
	shown, err := w.exhibit(ctx, l.Policy, steps)
	if err != nil {
		return err
	}
	l.shown = &shown.Exhibit
	if w.session != nil {
		l.Steps += int64(exhibit.StepsWatched(w.Objective, steps))
	}
	return nil
}

// exhibit shows a policy at work: in a simulator, from at most so many steps.
func (w Work) exhibit(ctx context.Context, policy *models.Policy, steps int) (exhibit.Shown, error) {
	if w.session != nil {
		seen, err := exhibit.InSimulator(ctx, w.session, policy, w.Objective, steps)
		return exhibit.Shown{Exhibit: seen}, err
	}
	world, err := w.kinds.World(&w.cell)
	if err != nil {
		return exhibit.Shown{}, err
	}
	return exhibit.Of(ctx, w.Model, policy, world, w.Objective, true)
}
