package check

import (
	"fmt"

	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/evaluate"
	"github.com/istate/istate/cue/internal/ordered"
	"github.com/istate/istate/cue/internal/place"
	"github.com/istate/istate/cue/internal/resolve"
	"github.com/istate/istate/cue/internal/schema"
	"github.com/istate/istate/cue/internal/settings"
)

// This file finds what is idle: written or set, and yet unable to change any result.

const noEffect = "this has no effect, since "

// whyIdleInCell says why a parameter cannot change a cell's results, or returns "" if it can.
func whyIdleInCell(p *cell.Parameter, c *cell.Cell) string {
	chosen := c.Choices()
	searches, learns := chosen.Optimizer.Has(schema.Searching), chosen.Optimizer.Has(schema.Learning)
	tunesEstimator := p.IsUnder("estimator") && p.IsOfKinds()
	switch {
	case tunesEstimator && searches, p.Path == "estimator.kind" && learns:
		return fmt.Sprintf("the optimizer %q makes its own estimates", chosen.Optimizer.Name)
	case p.Path == "optimizer.evaluations" && learns:
		return fmt.Sprintf("the optimizer %q has a budget of its own", chosen.Optimizer.Name)
	case !p.AppliesTo(c, chosen):
		return "it is only for " + p.OnlyFor(chosen)
	case p.Path == "problem.discount" && c.Problem.Objective == "average":
		return "the objective is the average reward"
	case p.Path == "problem.discount" && c.Problem.Objective == "total" && c.Problem.Discount < 1:
		return "the objective is the undiscounted total"
	case tunesEstimator && c.Problem.Horizon > 0 && c.Estimator.Kind == schema.GAMP:
		return "GAMP steps through a horizon, and solves no equations"
	case tunesEstimator && c.Optimizer.Kind == schema.None && c.Gradient.Samples == 0:
		return `the optimizer is "none"`
	default:
		return ""
	}
}

// whyIdle says why a parameter changes none of an experiment's cells,
// or returns "" if it changes one.
func whyIdle(p *cell.Parameter, e *resolve.Experiment) string {
	for i := range e.Cells {
		if whyIdleInCell(p, &e.Cells[i]) == "" {
			return ""
		}
	}
	return whyIdleInCell(p, &e.Cells[0])
}

// idleFields warns of each parameter that is written and changes nothing. One that several
// experiments share, through a pattern or a reference, need only change one of them.
func idleFields(spec *evaluate.Spec, experiments []*resolve.Experiment) (warnings []string) {
	type field struct {
		position  string
		parameter *cell.Parameter
	}
	var suspects []field
	warningOf, isUsed := map[field]string{}, map[field]bool{}
	for _, e := range experiments {
		for _, p := range spec.Checker.Language.Parameters() {
			path := place.InExperiment(e.Name, p.Names()...)
			if !spec.IsWritten(path...) {
				continue
			}
			f := field{spec.Position(path...), p}
			if why := whyIdle(p, e); why == "" {
				isUsed[f] = true
			} else if warningOf[f] == "" {
				suspects = append(suspects, f)
				warningOf[f] = spec.Warning(noEffect+why, path...)
			}
		}
	}
	for _, f := range suspects {
		if !isUsed[f] {
			warnings = append(warnings, warningOf[f])
		}
	}
	return warnings
}

// IdleSettings warns of each setting that a later one replaces,
// and of each parameter that one gives to no effect.
func IdleSettings(all settings.List, experiments []*resolve.Experiment) (warnings []string) {
	for i, s := range all {
		if later, isReplaced := all.Replacement(i); isReplaced {
			warnings = append(warnings, s.Warning(noEffect+"it is replaced by --set "+later.Text))
			continue
		}
		for _, a := range s.Values {
			if why := whyIdleWhereSet(a.Parameter, s, experiments); why != "" {
				warnings = append(warnings, s.Warning(fmt.Sprintf("%s has no effect, since %s", a.Parameter.Path, why)))
			}
		}
	}
	return warnings
}

// whyIdleWhereSet is whyIdle for all the experiments that a setting is for.
// It gives the last one's reason.
func whyIdleWhereSet(p *cell.Parameter, s settings.Setting, experiments []*resolve.Experiment) (why string) {
	for _, e := range experiments {
		if !s.IsFor(e.Name) {
			continue
		}
		if why = whyIdle(p, e); why == "" {
			break
		}
	}
	return why
}

// idleFigureFields warns of a figure's fields that its kind does not use.
func idleFigureFields(spec *evaluate.Spec, figures ordered.Named[selection]) (warnings []string) {
	for _, figure := range figures {
		warnIfWritten := func(why string, names ...string) {
			for _, name := range names {
				if spec.IsWritten("figures", figure.Name, name) {
					warnings = append(warnings, spec.Warning(noEffect+why, "figures", figure.Name, name))
				}
			}
		}
		if figure.Value.Kind == "heat" {
			warnIfWritten("a heat map has one tile for each x and y, which pools all the rows there",
				"series", "log_x", "log_y")
		} else {
			warnIfWritten(`only a figure of the kind "heat" has a z`, "z", "z_label")
		}
		if figure.Value.Kind != "line" {
			warnIfWritten(`only a figure of the kind "line" has a band`, "band")
		}
	}
	return warnings
}
