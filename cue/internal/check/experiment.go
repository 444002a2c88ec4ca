package check

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/evaluate"
	"github.com/istate/istate/cue/internal/place"
	"github.com/istate/istate/cue/internal/resolve"
	"github.com/istate/istate/cue/internal/schema"
	"github.com/istate/istate/cue/internal/tree"
	"github.com/istate/istate/cue/internal/vary"
)

// What an experiment's "intended" may list.
const (
	denseStart   = "dense-start"
	repeatedRuns = "repeated-runs"
)

// Experiment warns of an experiment whose runs would seem to show what they cannot.
func Experiment(spec *evaluate.Spec, variants *vary.Variants, e *resolve.Experiment) []string {
	r := &review{spec: spec, Experiment: e}
	r.repeats()
	r.idleSweeps()
	r.unvariedFields(variants)
	r.unaskedTraining()
	if !r.denseStarts() { // Its advice mends repeated runs too.
		r.repeatedRuns()
	}
	r.idleHalving()
	return r.warnings
}

// A review gathers the warnings about one experiment. Each method looks for one sort.
type review struct {
	*resolve.Experiment
	spec     *evaluate.Spec
	warnings []string
}

// warn takes a path within the experiment.
func (r *review) warn(text string, path ...string) {
	r.warnings = append(r.warnings, r.spec.Warning(text, place.InExperiment(r.Name, path...)...))
}

// find returns the first cell of which something is true, or nil.
func (r *review) find(holds func(*cell.Cell) bool) *cell.Cell {
	for i := range r.Cells {
		if holds(&r.Cells[i]) {
			return &r.Cells[i]
		}
	}
	return nil
}

func (r *review) repeats() {
	if r.Repeats > 0 {
		const text = "%d of the %d cells repeat an earlier one, and are run and counted once"
		r.warn(fmt.Sprintf(text, r.Repeats, r.Made), "sweep")
	}
}

func (r *review) idleSweeps() {
	for _, p := range r.Swept {
		if why := whyIdle(p, r.Experiment); why != "" {
			const text = "%s applies to none of the cells, so sweeping it changes nothing: %s"
			r.warn(fmt.Sprintf(text, p.Path, why), "sweep")
		} else if p.IsParam() && r.changesNothing(p) {
			const text = "nothing that applies to the cells depends on %s, so sweeping it only repeats their rows"
			r.warn(fmt.Sprintf(text, p.Path), "sweep")
		}
	}
}

// changesNothing reports whether some cells differ in a param and in nothing else that is swept,
// and all such are the same.
func (r *review) changesNothing(param *cell.Parameter) bool {
	others := slices.DeleteFunc(slices.Clone(r.Swept), func(p *cell.Parameter) bool { return p == param })
	first, anyCompared := map[string]*cell.Cell{}, false
	for i := range r.Cells {
		c := &r.Cells[i]
		identity := c.Identify(others, (*cell.Parameter).Get)
		if first[identity] == nil {
			first[identity] = c
			continue
		}
		own, _ := c.Encode() // Its values came from JSON.
		theirs, _ := first[identity].Encode()
		if !bytes.Equal(own, theirs) {
			return false
		}
		anyCompared = true
	}
	return anyCompared
}

// unvariedFields finds fields that are written to follow a swept param, though only those of a cell
// can. They are slow to evaluate, so it tries only the first cell and the last.
func (r *review) unvariedFields(variants *vary.Variants) {
	first, last := &r.Cells[0], &r.Cells[len(r.Cells)-1]
	for _, name := range tree.Names(tree.At(r.spec.Written, place.InExperiment(r.Name)...)) {
		if r.spec.Checker.Language.HoldsParameters(name) {
			continue
		}
		path := place.InExperiment(r.Name, name)
		if variants.Changes(first, path...) || variants.Changes(last, path...) {
			r.warn("this is for the whole experiment, so it takes params as they are written, and not as they are swept; "+
				"sweep.derive and sweep.where can use the swept values", name)
		}
	}
}

// unaskedTraining finds an experiment that is given a controller, and says nothing of training it.
// Its results would pass for that controller's own.
func (r *review) unaskedTraining() {
	trained := r.find(func(c *cell.Cell) bool {
		return (c.Controller.File != "" || c.Controller.From != "") && c.Optimizer.Kind != schema.None
	})
	if trained == nil || slices.ContainsFunc(r.spec.Checker.Language.Parameters(), r.asksForTraining) {
		return
	}
	const text = "no optimizer is given, so this controller is trained further by %q, and eta is not its own value; " +
		`to score it as it is, give optimizer: kind: "none" (or, if training is meant, kind: %[1]q)`
	r.warn(fmt.Sprintf(text, trained.Optimizer.Kind), "controller")
}

// asksForTraining reports whether a parameter is of use only in training,
// and is written, swept or set.
func (r *review) asksForTraining(p *cell.Parameter) bool {
	// The estimator's kind also says how a controller is scored.
	tunesEstimator := p.IsUnder("estimator") && p.IsOfKinds()
	if !tunesEstimator && !p.IsUnder("optimizer") && p.Path != "controller.grow" {
		return false
	}
	isWritten := r.spec.IsWritten(place.InExperiment(r.Name, p.Names()...)...)
	return isWritten || slices.Contains(r.Mentioned, p) || r.Fixed.Has(p)
}

func (r *review) denseStarts() (warned bool) {
	alike := 0
	for i := range r.Cells {
		if startsAlike(&r.Cells[i]) {
			alike++
		}
	}
	if alike == 0 || slices.Contains(r.Intended, denseStart) {
		return false
	}
	const text = "in %d of %d cells the controller is dense and starts with its I-states all alike, " +
		"where the gradient gives no reason to use memory; give controller.spread, such as 0.5, " +
		"or a controller.degree below istates (or, if this is meant, intended: [%q])"
	r.warn(fmt.Sprintf(text, alike, len(r.Cells), denseStart), "controller")
	return true
}

// startsAlike reports whether a cell climbs from a start at which the gradient cannot
// tell its I-states apart.
func startsAlike(c *cell.Cell) bool {
	start := &c.Controller
	isUniform := start.Spread == 0 && start.Grow == 0 && !start.Distil
	return isUniform && isDense(start) && c.Choices().Optimizer.Has(schema.Climbing)
}

// isDense reports whether there are several I-states, and each may move to all.
func isDense(start *cell.Controller) bool {
	if len(start.Next) == 0 || len(start.Next[0]) <= 1 {
		return start.IStates > 1 && start.Degree == start.IStates
	}
	leavesSomeOut := func(next []int) bool { return len(next) < len(start.Next[0]) }
	return !slices.ContainsFunc(slices.Concat(start.Next...), leavesSomeOut)
}

func (r *review) repeatedRuns() {
	if len(r.Seeds) == 1 || slices.Contains(r.Intended, repeatedRuns) || r.find(usesSeed) != nil {
		return
	}
	const text = "nothing in these runs is random, so the %d seeds repeat one run and their variance is 0; " +
		"give controller.spread, or one seed (or, if this is meant, intended: [%q])"
	r.warn(fmt.Sprintf(text, len(r.Seeds), repeatedRuns), "seeds")
}

// usesSeed reports whether the seed can change anything in a run's row.
func usesSeed(c *cell.Cell) bool {
	samplesGradient := c.Gradient.Samples > 0 && !c.Choices().Estimator.Has(schema.Exact)
	return c.Random() || c.Score.Steps > 0 || c.Controller.Pick == "seed" || samplesGradient
}

func (r *review) idleHalving() {
	if r.Halving == nil {
		return
	}
	if r.find(func(c *cell.Cell) bool { return c.Optimizer.Evaluations > r.Halving.First }) == nil {
		r.warn(noEffect+"no cell has more optimizer.evaluations than first", "sweep", "halving")
	}
}
