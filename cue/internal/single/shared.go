package single

import (
	"fmt"
	"slices"
	"strings"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/message"
	"github.com/istate/istate/cue/internal/place"
	"github.com/istate/istate/cue/internal/resolve"
	"github.com/istate/istate/cue/internal/tree"
)

// Divide parts the settings of a command that is given a spec.
// Those of the problem, and of fields that are not parameters, are for loading the spec.
// The rest, such as score.steps, are for the command's own cell.
func Divide(language *cell.Language, texts []string) (ofSpec, ofCell []string) {
	for _, text := range texts {
		target, _, _ := strings.Cut(text, "=")
		if part := tree.Split(target)[0]; language.HoldsParameters(part) && part != "problem" {
			ofCell = append(ofCell, text)
		} else {
			ofSpec = append(ofSpec, text)
		}
	}
	return ofSpec, ofCell
}

// Shared returns a cell with the one problem that all the experiments have,
// or the named ones if any are.
func Shared(spec *place.Finder, experiments []*resolve.Experiment, only []string) (*cell.Cell, error) {
	var names []string
	for _, e := range experiments {
		names = append(names, e.Name)
	}
	if len(only) == 0 {
		only = names
	}
	var first *resolve.Experiment
	for _, name := range only {
		index := slices.Index(names, name)
		if index < 0 {
			return nil, fmt.Errorf("--only: %w", message.Unknown("experiment", name, names))
		}
		e := experiments[index]
		if err := checkOneProblem(e); err != nil {
			return nil, spec.At(err, place.InSweep(name)...)
		}
		if first == nil {
			first = e
		} else if differInProblem(&first.Cells[0], &e.Cells[0]) {
			const text = "this command takes one problem, and this differs from that of %s; choose one with --only %s"
			return nil, spec.At(fmt.Errorf(text, first.Name, name), place.InExperiment(name, "problem")...)
		}
	}
	return &first.Cells[0], nil
}

func checkOneProblem(e *resolve.Experiment) error {
	first := &e.Cells[0]
	for i := range e.Cells {
		if other := &e.Cells[i]; differInProblem(first, other) {
			const text = "this command takes one problem, and the sweep makes several; choose one, as with %s"
			return fmt.Errorf(text, flagsToChoose(e.Swept, first, other))
		}
	}
	return nil
}

func differInProblem(a, b *cell.Cell) bool {
	if a.SameProblem(b) {
		return false
	}
	return slices.ContainsFunc(a.Language().Parameters(), func(p *cell.Parameter) bool {
		if p.Path == "problem.file" { // One file has many paths.
			return a.ModelSource().File != b.ModelSource().File
		}
		return p.IsUnder("problem") && p.Get(a) != p.Get(b)
	})
}

// flagsToChoose gives the swept parameters their values in one cell, where another's differ.
func flagsToChoose(swept []*cell.Parameter, chosen, other *cell.Cell) string {
	var flags []string
	for _, p := range swept {
		if value := p.Get(chosen); value != p.Get(other) && value.Type != expr.Null {
			flags = append(flags, fmt.Sprintf("--set %s=%.60s", p.Path, value))
		}
	}
	return strings.Join(flags, " ")
}

// WithProblem returns a command's cell with a spec's problem.
// A simulator brings the spec's score too, unless the cell's own settings give one.
func WithProblem(c cell.Cell, ofCell []string, shared *cell.Cell) cell.Cell {
	for _, p := range c.Language().Parameters() {
		if !p.IsUnder("problem") {
			continue
		}
		p.Clear(&c)
		if p.IsSet(shared) {
			p.Set(&c, p.Read(shared))
		}
	}
	givesScore := slices.ContainsFunc(ofCell, func(text string) bool { return strings.HasPrefix(text, "score") })
	if c.Problem.Simulator != nil && !givesScore {
		c.Score.Steps = shared.Score.Steps
	}
	return c
}

// AboutProblem returns those of a spec's warnings that bear on its problem:
// any of a field within that, or of a setting.
func AboutProblem(warnings []string) []string {
	return slices.DeleteFunc(slices.Clone(warnings), func(warning string) bool {
		return !strings.HasPrefix(warning, "--set") && !strings.Contains(warning, ".problem.")
	})
}
