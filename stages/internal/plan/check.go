package plan

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/stages/internal/cost"
	"github.com/istate/istate/stages/internal/memory"
	"github.com/istate/istate/stages/internal/nodes"
	"github.com/istate/istate/stages/internal/problem"
	"github.com/istate/istate/stages/internal/run"
)

// A checker tests cells against their models, so that a fault is found before any training.
type checker struct {
	*Project
	soundRules map[string]bool
}

// A cellFault is an error, and the parameter or group of them to blame for it.
type cellFault struct {
	path string
	error
}

// check returns the template of a cell's runs, or an error with the cell's place in the spec.
func (c *checker) check(ctx context.Context, e *Experiment, number int) (*nodes.Template, error) {
	template, blamed := c.makeTemplate(ctx, e, number)
	if blamed == nil {
		blamed = cmp.Or(c.checkTemplate(template), c.checkDecisions(e, template))
	}
	if blamed != nil {
		return nil, c.Spec.InCell(blamed.error, e.Experiment, &e.Cells[number], blamed.path)
	}
	c.warnOfNoise(e, template)
	return template, nil
}

func (c *checker) makeTemplate(ctx context.Context, e *Experiment, number int) (*nodes.Template, *cellFault) {
	cell, model := &e.Cells[number], e.problems[number]
	summary, err := model.Summary()
	if err != nil {
		path, cause := problem.Blame(err)
		return nil, &cellFault{path, cause}
	}
	for _, warning := range summary.Warnings {
		c.Warn(cmp.Or(model.Path, model.Name) + warning)
	}
	objective, doubt, err := problem.Objective(cell.Problem, summary.Traits)
	if err != nil {
		return nil, &cellFault{"problem.objective", err}
	}
	if doubt != "" && !model.Lacking() {
		c.WarnOf(e, "problem", doubt)
	}
	work := run.Work{Description: run.Description{
		Name: e.nameOf(cell), Cell: cell, Objective: objective, Params: e.paramsOf(cell),
		Size: summary.Size.With(cell.Controller.IStates, cell.Controller.Degree), Timeout: time.Duration(e.Timeout * float64(time.Second)),
	}}
	if work.Estimator, err = c.Kinds.Estimator(cell); err != nil {
		return nil, &cellFault{"estimator.kind", err}
	}
	if err := c.findStart(ctx, e, model, &work); err != nil {
		return nil, &cellFault{"controller", err}
	}
	template, err := nodes.NewTemplate(c.Kinds, work.Description, model, c.Cores())
	if err != nil {
		return nil, &cellFault{"optimizer.kind", err}
	}
	return template, nil
}

func (c *checker) checkTemplate(t *nodes.Template) *cellFault {
	if t.Objective.Episodic() && !t.Estimator.Episodic {
		return &cellFault{"estimator.kind", fmt.Errorf("the %s estimator is not for a total or a horizon, since its Kind does not say Episodic", t.Estimator.Name)}
	}
	if own, checks := run.Method[estimators.Checker](t.Estimator); checks && !t.Problem.Lacking() {
		if parameter, err := own.Check(t.Size, t.Setup()); err != nil {
			return &cellFault{"estimator." + cmp.Or(parameter, "kind"), err}
		}
	}
	if rule := t.Cell.Optimizer.Stop; !c.soundRules[rule] {
		if err := run.CheckStopRule(rule); err != nil {
			return &cellFault{"optimizer.stop", err}
		}
		c.soundRules[rule] = true
	}
	if err := cost.AdmitController(float64(t.Memory()), memory.Of(c.Engine.Memory)); err != nil {
		return &cellFault{"controller.istates", err}
	}
	return nil
}

// checkDecisions makes sure that a cell's method can give a legal policy, within any limits.
func (c *checker) checkDecisions(e *Experiment, t *nodes.Template) *cellFault {
	const search = `the optimizer "search"`
	limits, searches := t.Cell.Problem.Limits, t.Optimizer.Searcher != nil
	switch isLimited := limits != nil && len(*limits) > 0; {
	case !t.Trains():
		return nil
	case isLimited && len(t.Size.Agents) > 1:
		return &cellFault{"problem.limits", solve.ErrTeamLimits}
	case isLimited && t.Cell.Optimizer.Kind != cue.Search:
		return &cellFault{"problem.limits", fmt.Errorf(
			"the %q optimizer cannot keep to limits; use %s", t.Cell.Optimizer.Kind, search)}
	case searches:
		return nil
	}
	summary, _ := t.Problem.Summary() // It has been read.
	doubt, err := summary.Masking.Check(t.Estimator.Memory, search)
	if err != nil {
		return &cellFault{"optimizer.kind", err}
	}
	if doubt != "" {
		c.WarnOf(e, "problem", doubt)
	}
	return nil
}

// warnOfNoise warns of rewards whose differences a sampled gradient cannot see.
func (c *checker) warnOfNoise(e *Experiment, t *nodes.Template) {
	summary, _ := t.Problem.Summary() // It has been read.
	rewards := summary.Rewards
	if rewards.Level() == 0 || rewards.High == rewards.Low || !t.Trains() || t.Objective.Total {
		return
	}
	if baseline := t.Cell.Language().ParameterAt("estimator.baseline").Get(t.Cell); baseline.Type == expr.Bool && !baseline.True() {
		c.WarnOf(e, "estimator", fmt.Sprintf(
			"every reward is near %.6g, and the noise from that drowns their differences in a sampled gradient; give baseline: true", rewards.Level()))
	}
}
