package cue

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/istate/istate/cue/expr"
)

// This file warns of what a spec says that has no effect, or not the one that it seems to have.

// What an experiment's "intended" may list.
const (
	denseStart   = "dense-start"
	repeatedRuns = "repeated-runs"
)

// warn adds a warning at the field with a given path.
func (s *Spec) warn(message string, path ...string) {
	s.addWarning(s.Warning(message, path...))
}

func (s *Spec) addWarning(warning string) {
	if !slices.Contains(s.Warnings, warning) {
		s.Warnings = append(s.Warnings, warning)
	}
}

// Warning returns the text of a warning about the field with a given path, placed as by [Spec.At].
func (s *Spec) Warning(message string, path ...string) string {
	at := s.at(nil, path)
	if at.Path != "" {
		message = at.Path + ": " + message
	}
	return at.Position + ": warning: " + message
}

func settingWarning(setting, message string) string {
	return fmt.Sprintf("--set %s: warning: %s", setting, message)
}

// idleIn says why a parameter cannot change a cell's results, or returns "" if it can.
func (p *Parameter) idleIn(c *Cell) string {
	switch chosen := c.choices(); {
	case p.ofKinds && strings.HasPrefix(p.Path, "estimator.") && chosen.optimizer.has(Searching), p.Path == estimatorKindPath && chosen.optimizer.has(Learning):
		return fmt.Sprintf("the optimizer %q makes its own estimates", chosen.optimizer.Name)
	case p.Path == "optimizer.evaluations" && chosen.optimizer.has(Learning):
		return fmt.Sprintf("the optimizer %q has a budget of its own", chosen.optimizer.Name)
	case !p.appliesTo(c, chosen):
		return p.describeNeeds(chosen)
	case p.Path == "problem.discount" && c.Problem.Objective == "average":
		return "the objective is the average reward"
	case p.Path == "problem.discount" && c.Problem.Objective == "total" && c.Problem.Discount < 1:
		return "the objective is the undiscounted total"
	case c.Problem.Horizon > 0 && c.Estimator.Kind == GAMP && p.ofKinds && strings.HasPrefix(p.Path, "estimator."):
		return "GAMP steps through a horizon, and solves no equations"
	case strings.HasPrefix(p.Path, "estimator.") && p.Path != "estimator.kind" && c.Optimizer.Kind == None && c.Gradient.Samples == 0:
		return `the optimizer is "none"`
	default:
		return ""
	}
}

// idleIn says why a parameter changes none of an experiment's cells, or returns "" if it changes one.
func (e *Experiment) idleIn(p *Parameter) string {
	for i := range e.Cells {
		if p.idleIn(&e.Cells[i]) == "" {
			return ""
		}
	}
	return p.idleIn(&e.Cells[0])
}

// warnOfIdleFields warns of each parameter that is written and changes nothing. One
// that several experiments share, through a pattern or a reference, need only change one of them.
func (l *loader) warnOfIdleFields() {
	type place struct {
		position  string
		parameter *Parameter
	}
	var idle []place
	warnings, used := map[place]string{}, map[place]bool{}
	for _, field := range l.Experiments {
		for _, p := range l.language.parameters {
			path := append([]string{"experiments", field.Name}, strings.Split(p.Path, ".")...)
			if !l.written.LookupPath(pathOf(path...)).Exists() {
				continue
			}
			here := place{l.at(nil, path).Position, p}
			if why := field.Value.idleIn(p); why == "" {
				used[here] = true
			} else if warnings[here] == "" {
				idle = append(idle, here)
				warnings[here] = l.Warning("this has no effect, since "+why, path...)
			}
		}
	}
	for _, here := range idle {
		if !used[here] {
			l.addWarning(warnings[here])
		}
	}
}

// warnOfIdleSettings warns of each parameter that --set gives and that changes nothing.
func (l *loader) warnOfIdleSettings(all overrides) {
	for i, o := range all {
		if later := slices.IndexFunc(all[i+1:], o.replacedBy); later >= 0 {
			l.addWarning(settingWarning(o.setting, "this has no effect, since it is replaced by --set "+all[i+1+later].setting))
			continue
		}
		for _, a := range o.values {
			if why := l.idleEverywhere(a.parameter, o.experiment); why != "" {
				l.addWarning(settingWarning(o.setting, fmt.Sprintf("%s has no effect, since %s", a.parameter.Path, why)))
			}
		}
	}
}

// idleEverywhere is idleIn for the named experiment or, if the name is empty, for them all.
func (l *loader) idleEverywhere(p *Parameter, experiment string) (why string) {
	for _, field := range l.Experiments {
		if experiment != "" && experiment != field.Name {
			continue
		}
		why = field.Value.idleIn(p)
		if why == "" {
			break
		}
	}
	return why
}

// warnOfDesign warns of an experiment whose runs would seem to show what they cannot.
func (l *loader) warnOfDesign(e *Experiment) {
	dense, seeded, halvable := 0, false, false
	for i := range e.Cells {
		c := &e.Cells[i]
		if c.startsAlike() {
			dense++
		}
		seeded = seeded || c.usesSeed()
		halvable = halvable || e.Halving != nil && e.Halving.First < c.Optimizer.Evaluations
	}
	if dense > 0 && !slices.Contains(e.intended, denseStart) {
		l.warn(fmt.Sprintf("in %d of %d cells the controller is dense and starts with its I-states all alike, where the gradient gives no reason to use memory; "+
			"give controller.spread, such as 0.5, or a controller.degree below istates (or, if this is meant, intended: [%q])", dense, len(e.Cells), denseStart),
			"experiments", e.Name, "controller")
	} else if len(e.Seeds) > 1 && !seeded && !slices.Contains(e.intended, repeatedRuns) {
		l.warn(fmt.Sprintf("nothing in these runs is random, so the %d seeds repeat one run and their variance is 0; "+
			"give controller.spread, or one seed (or, if this is meant, intended: [%q])", len(e.Seeds), repeatedRuns), "experiments", e.Name, "seeds")
	}
	if e.Halving != nil && !halvable {
		l.warn("this has no effect, since no cell has more optimizer.evaluations than first", "experiments", e.Name, "sweep", "halving")
	}
}

// warnOfUnaskedTraining warns of an experiment that is given a controller, and says nothing of training it. Its results would pass for that controller's own.
func (x *expansion) warnOfUnaskedTraining() {
	trainsGiven := func(c Cell) bool {
		return (c.Controller.File != "" || c.Controller.From != "") && c.Optimizer.Kind != None
	}
	i := slices.IndexFunc(x.e.Cells, trainsGiven)
	if i < 0 || slices.ContainsFunc(x.language.parameters, x.asksForTraining) {
		return
	}
	kind := x.e.Cells[i].Optimizer.Kind
	x.warn(fmt.Sprintf(`no optimizer is given, so this controller is trained further by %q, and eta is not its own value; `+
		`to score it as it is, give optimizer: kind: "none" (or, if training is meant, kind: %[1]q)`, kind), "experiments", x.e.Name, "controller")
}

// asksForTraining reports whether a parameter is of use only in training, and the spec, its sweep or --set gives it a value.
func (x *expansion) asksForTraining(p *Parameter) bool {
	if !p.isOnlyForTraining() {
		return false
	}
	path := append([]string{"experiments", x.e.Name}, strings.Split(p.Path, ".")...)
	isWritten := x.written.LookupPath(pathOf(path...)).Exists()
	return isWritten || x.setBy[p] != "" || slices.ContainsFunc(x.fixed, p.isIn)
}

func (p *Parameter) isOnlyForTraining() bool {
	if p.Path == estimatorKindPath { // It also says how a controller is scored.
		return false
	}
	return strings.HasPrefix(p.Path, "optimizer.") || strings.HasPrefix(p.Path, "estimator.") || p.Path == "controller.grow"
}

// startsAlike reports whether a cell climbs from a start at which the gradient cannot tell its I-states apart.
func (c *Cell) startsAlike() bool {
	start := c.Controller
	dense := start.IStates > 1 && start.Degree == start.IStates
	if len(start.Next) > 0 && len(start.Next[0]) > 1 {
		dense = !slices.ContainsFunc(slices.Concat(start.Next...), func(next []int) bool { return len(next) < len(start.Next[0]) })
	}
	return dense && start.Spread == 0 && start.Grow == 0 && !start.Distil && c.choices().optimizer.has(Climbing)
}

// usesSeed reports whether the seed can change anything in a run's row.
func (c *Cell) usesSeed() bool {
	return c.Random() || c.Score.Steps > 0 || c.Controller.Pick == "seed" || c.Gradient.Samples > 0 && !c.choices().estimator.has(Exact)
}

// warnOfIdleFigureFields warns of a figure's fields that its kind does not use.
func (l *loader) warnOfIdleFigureFields() {
	for _, field := range l.Figures {
		idle, why := []string{"z", "z_label"}, `only a figure of the kind "heat" has a z`
		if field.Value.Kind == "heat" {
			idle, why = []string{"series", "log_x", "log_y"}, "a heat map has one tile for each x and y, which pools all the rows there"
		}
		for _, name := range idle {
			l.warnIfWritten(why, "figures", field.Name, name)
		}
		if field.Value.Kind != "line" {
			l.warnIfWritten(`only a figure of the kind "line" has a band`, "figures", field.Name, "band")
		}
	}
}

func (l *loader) warnIfWritten(why string, path ...string) {
	if l.written.LookupPath(pathOf(path...)).Exists() {
		l.warn("this has no effect, since "+why, path...)
	}
}

// filledInLater lists the parameters whose defaults depend on others or on the model.
// A sweep's expressions see the cell before then.
var filledInLater = []string{"problem.discount", "problem.objective", "optimizer.kind"}

// readForSweep returns a parameter as it was written, and warns if that is not the value that the run will have.
func (x *expansion) readForSweep(p *Parameter, cell *Cell) expr.Value {
	if p.isParam() {
		return x.valueIn(cell.variant, p)
	}
	if p.perKind && !slices.ContainsFunc(cell.others, p.isIn) {
		d := cmp.Or(p.declarationIn(cell, cell.choices()), p.declarations[0])
		return x.defaultOf(p, d)
	}
	value := p.read(cell)
	if value == (expr.Value{Type: p.Type}) && slices.Contains(filledInLater, p.Path) && !slices.Contains(x.readUnset, p) {
		x.readUnset = append(x.readUnset, p)
		x.warnAt(fmt.Sprintf("an expression reads %s where it is not written, and gets %q in place of its default; write it in the experiment", p.Path, value))
	}
	return value
}
