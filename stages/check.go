package stages

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/worlds"
	"github.com/istate/istate/stages/internal/memory"
	"github.com/istate/istate/stages/internal/train"
)

// check tests a cell against its model, and plans its nodes. Checked holds the stopping rules that have passed.
func (p *Project) check(ctx context.Context, s *setting, checked map[string]bool) error {
	if err := p.describe(s.problem); err != nil {
		return p.fault(err, s, "problem")
	}
	c, model := s.cell, s.problem.summary
	var doubt string
	if s.objective, doubt = objectiveOf(c.Problem, model.Discount); !s.objective.Discounted && model.Pointless {
		doubt = pointlessAverage
	}
	if doubt != "" {
		p.warnOf(s.experiment, "problem", doubt)
	}
	if c.Estimator.Beta == 1 && !s.objective.Discounted {
		return p.fault(errors.New("beta must be below 1 under the average objective"), s, "estimator.beta")
	}
	if rule := c.Optimizer.Stop; !checked[rule] {
		if err := checkStopRule(rule); err != nil {
			return p.fault(err, s, "optimizer.stop")
		}
		checked[rule] = true
	}
	var err error
	if s.sized, err = p.checkStart(ctx, s); err != nil {
		return p.fault(err, s, "controller")
	}
	if grown := float64(c.Controller.Grow); grown > 0 {
		s.sized.istates = max(grown, s.sized.istates)
		s.sized.degree = s.sized.istates
	}
	if err := s.plan(p.jobs()); err != nil {
		return p.fault(err, s, "estimator.kind")
	}
	need := max(s.optimise.Memory, s.evaluate.Memory)
	if c.Gradient.Samples > 0 {
		need = max(need, s.study.Memory)
	}
	if err := checkFits(float64(need), memory.Of(p.engine.Memory)); err != nil {
		return p.fault(err, s, "controller.istates")
	}
	p.warnOfNoise(s)
	return nil
}

func checkStopRule(rule string) error {
	stop, err := train.StopRule(rule)
	if err == nil {
		_, err = stop(&optimize.State{Curve: []optimize.Point{{Evaluations: 1}}})
	}
	return err
}

// warnOfNoise warns of rewards whose differences a sampled gradient cannot see.
func (p *Project) warnOfNoise(s *setting) {
	e, rewards := s.cell.Estimator, s.problem.summary.Rewards
	if e.Kind != cue.GAMP && s.cell.Optimizer.Kind != cue.None && !e.Baseline && rewards.Level() != 0 && rewards.High > rewards.Low {
		p.warnOf(s.experiment, "estimator", fmt.Sprintf(
			"every reward is near %.6g, and the noise from that drowns their differences in a sampled gradient; give baseline: true", rewards.Level()))
	}
}

// warnOfMemoryChange warns if a cell only scores a policy, and not as the kind of policy that it is.
func (p *Project) warnOfMemoryChange(s *setting, field string, own models.Memory) {
	c := s.cell
	if scored := train.Memory(c.Estimator.Kind); own != scored && c.Optimizer.Kind == cue.None && c.Gradient.Samples == 0 {
		p.warnOf(s.experiment, field, fmt.Sprintf(
			"this policy has %s memory, but is scored with %s memory, since estimator.kind is %q", own, scored, c.Estimator.Kind))
	}
}

// describe reads a problem's summary, if it has not been read.
func (p *Project) describe(problem *problem) error {
	if err := problem.node.Err(); err != nil || problem.summary.States > 0 {
		return err
	}
	data, err := problem.node.Read(p.engine.Store, summaryFile)
	if err == nil {
		err = json.Unmarshal(data, &problem.summary)
	}
	for _, warning := range problem.summary.Warnings {
		p.warn(cmp.Or(problem.spec.File, problem.name) + warning)
	}
	return err
}

// checkStart loads the policy that a cell starts from, if it names one, and returns its size.
func (p *Project) checkStart(ctx context.Context, s *setting) (sized size, err error) {
	c := s.cell.Controller
	sized = size{s.problem.summary, float64(max(1, c.IStates)), float64(max(1, c.Degree))}
	if s.cell.Estimator.Kind == cue.Belief && len(sized.Agents) > 1 {
		return sized, fmt.Errorf("the belief estimator is for one agent, and this model has %d", len(sized.Agents))
	}
	work := train.Run{Cell: s.cell}
	switch {
	case c.Hand && s.cell.Problem.Builtin == "factory":
		work.Given, err = worlds.FactoryPolicy()
	case c.Hand:
		work.Given, err = worlds.HeavenHellPolicy()
	case c.File != "":
		if work.Given, err = p.readPolicy(c.File); err == nil {
			p.warnOfMemoryChange(s, "controller.file", work.Given.Memory)
		}
	case c.From != "":
		for _, earlier := range p.experiment(c.From).Cells {
			p.warnOfMemoryChange(s, "controller.from", train.Memory(earlier.Estimator.Kind))
			from := earlier.Controller
			sized.istates, sized.degree = max(sized.istates, float64(max(from.IStates, from.Grow))), max(sized.degree, float64(max(from.Degree, from.Grow)))
		}
		return sized, nil
	case c.Next == nil:
		return sized, nil
	}
	if err == nil && work.Given != nil {
		s.given, err = work.Given.Encode() // So that the file's layout is not in the key.
	}
	if err == nil {
		work.Model, err = s.problem.model(ctx)
	}
	if err != nil {
		return sized, err
	}
	policy, err := work.Start()
	if err != nil {
		return sized, err
	}
	sized.istates, sized.degree = float64(max(1, policy.IStates())), float64(max(1, policy.Controllers[0].Next.Degree()))
	return sized, nil
}

func (p *Project) readPolicy(name string) (*models.Policy, error) {
	text, err := p.readText(name)
	if err != nil {
		return nil, err
	}
	policy, warnings, err := models.ParsePolicy(p.path(name), text)
	for _, warning := range warnings {
		p.warn(warning)
	}
	return policy, err
}
