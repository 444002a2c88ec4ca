package oneoff

import (
	"context"
	"fmt"
	"math"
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
	"github.com/istate/istate/stages/internal/simulator"
)

// fewestSteps is the smallest budget of [Task.Learn].
const fewestSteps = 2 * learn.FewestSteps

// A Budget is the limits of [Task.Learn]. Its fields are those of stages.Budget.
type Budget struct {
	Steps   int64
	IStates int
	Effort  float64
	Seed    uint64
	Jobs    int
	Observe func(learn.Result)
}

// A Learnt is what learning found, and the paths of what it wrote.
type Learnt struct {
	// Result has the value of the trials that chose the controller, unless Fresh is set.
	learn.Result
	Fresh                   bool
	Controller, DOT, Report string

	progress []reports.Round
	shown    *reports.Exhibit
}

// An allotment divides a budget's steps.
type allotment struct{ probing, learning, scoring, showing int64 }

func (t Task) allot(steps int64) (a allotment) {
	const smallShare, scoringShare, enoughToScore = 50, 15, 30_000
	if t.Session != nil {
		a.showing = min(exhibit.WatchedSteps, steps/smallShare)
		if steps >= smallShare*simulator.ProbeSteps {
			a.probing = simulator.ProbeSteps
		}
	}
	a.scoring = max(steps/scoringShare, min(steps/3, enoughToScore))
	a.learning = steps - a.probing - a.scoring - a.showing
	return a
}

// Learn finds a controller by trying the task's world, scores it on fresh steps, and writes it to a folder with its graph and a page.
// If the context ends, or the simulator or istate itself fails, it still writes the best so far, and returns that with the error.
func (t Task) Learn(ctx context.Context, b Budget, out string) (*Learnt, error) {
	if err := t.checkBudget(b); err != nil {
		return nil, fault.Input(err)
	}
	claimed, err := t.claim(ctx, out)
	if err != nil {
		return nil, err
	}
	defer claimed.Release()
	learnt, draft := &Learnt{}, t.newDraft(claimed)
	failure := bug.Catch(func() error { return t.learn(ctx, b, learnt, draft) })
	if learnt.Policy == nil || failure != nil && ctx.Err() == nil && learnt.Tried == 1 { // It has only the uniform policy.
		draft.Discard()
		return nil, failure
	}
	draft.Offer(learnt.Policy.Encode)
	if err := settle(draft, func() error { return t.writeLearnt(ctx, claimed, out, learnt) }); err != nil {
		return nil, err
	}
	return learnt, failure
}

func (t Task) checkBudget(b Budget) error {
	agents := t.world().Agents()
	switch {
	case b.Steps < fewestSteps:
		return fmt.Errorf("learning needs at least %d steps, not %d", fewestSteps, b.Steps)
	case len(agents) > 1:
		return fmt.Errorf("%s: learn is for one agent, and this model has %d; use solve", t.Name, len(agents))
	}
	agent := estimators.AgentSize{Actions: len(agents[0].Actions), Observations: len(agents[0].Observations)}
	what := fmt.Sprintf("%s: learning with %d actions and %d observations", t.Name, agent.Actions, agent.Observations)
	return memory.Current().Admit(what, learn.Bytes(estimators.Size{Agents: []estimators.AgentSize{agent}, IStates: b.IStates}, b.Steps))
}

// world returns the simulator, or the model as one from which it cannot be got.
func (t Task) world() models.Simulator {
	if t.Session != nil {
		return t.Session
	}
	return t.Model.Simulator()
}

// learn fills in l as it goes, so that l has the best so far however it ends.
func (t Task) learn(ctx context.Context, b Budget, l *Learnt, draft *folder.Draft) (err error) {
	steps, seeds := t.allot(b.Steps), rand.NewPCG(b.Seed, b.Seed)
	if steps.probing > 0 {
		if finding, err := t.Session.ProbeSeeds(); err != nil {
			return err
		} else if finding != "" {
			t.Warn(fmt.Sprintf("%s: warning: %s; so learning may not repeat, and the standard error may be too small", t.Name, finding))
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
	l.Result, err = learn.Learn(ctx, t.world(), learn.Options{
		Objective: t.Objective, Steps: steps.learning, IStates: b.IStates, Effort: b.Effort, Seed: seeds.Uint64(),
		Parallel: sharing(b.Jobs), Observe: observe,
	})
	l.Steps += steps.probing
	if err != nil {
		return err
	}
	// What a race with a clear winner did not need makes the score closer.
	score, err := trial.Score(ctx, t.world(), l.Policy, trial.Options{
		Objective: t.Objective, Steps: b.Steps - l.Steps - steps.showing, Seed: seeds.Uint64(), Longest: l.Longest,
	})
	if err != nil {
		return err
	}
	if doubt := simulator.Doubt(score, t.Objective); doubt != "" {
		t.Warn(fmt.Sprintf("%s: warning: the value is in doubt, since %s; give more --steps", t.Name, doubt))
	}
	l.Value, l.StandardError = score.Value, score.StandardError
	l.Fresh = true
	l.Steps += score.Steps
	return t.show(ctx, l, int(steps.showing))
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
func (t Task) show(ctx context.Context, l *Learnt, steps int) error {
	shown, err := t.exhibit(ctx, l.Policy, steps)
	if err != nil {
		return err
	}
	l.shown = &shown
	if t.Session != nil {
		l.Steps += int64(exhibit.StepsWatched(t.Objective, steps))
	}
	return nil
}

// exhibit shows a policy at work: in a simulator, from at most so many steps.
func (t Task) exhibit(ctx context.Context, policy *models.Policy, steps int) (reports.Exhibit, error) {
	if t.Session != nil {
		return exhibit.InSimulator(ctx, t.Session, policy, t.Objective, steps)
	}
	world, err := t.Kinds.World(&t.Cell)
	if err != nil {
		return reports.Exhibit{}, err
	}
	return exhibit.Of(ctx, t.Model, policy, world, t.Objective, true)
}

// DescribeValue gives a measured value with its standard error, as far as they are known.
func DescribeValue(value, standardError float64) string {
	switch {
	case math.IsNaN(value):
		return "not yet measured"
	case math.IsNaN(standardError):
		return fmt.Sprintf("%.6g, from one sample", value)
	default:
		return fmt.Sprintf("%.6g ± %.2g", value, standardError)
	}
}
