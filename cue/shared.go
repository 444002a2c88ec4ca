package cue

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/istate/istate/cue/expr"
)

// IsSpec reports whether a path names a spec, and not a model's file: whether it is a .cue file or a folder.
func IsSpec(path string) bool {
	info, err := os.Stat(path)
	return isCUE(path) || err == nil && info.IsDir()
}

// SharedProblem is [Language.ProblemCell] for the one problem that a spec's experiments
// share, or the named ones if any are. The spec's warnings are only those that bear on it.
func (l *Language) SharedProblem(path string, experiments []string, settings ...string) (Cell, *Spec, error) {
	var ofSpec, ofCell []string
	for _, setting := range settings {
		target, _, _ := strings.Cut(setting, "=")
		if group := splitPath(target)[0]; l.isGroup(group) && group != string(Worlds) {
			ofCell = append(ofCell, setting)
		} else {
			ofSpec = append(ofSpec, setting)
		}
	}
	cell, warnings, err := l.ProblemCell(path, ofCell...)
	if err != nil {
		return cell, nil, err
	}
	spec, err := l.Load(path, ofSpec...)
	if err != nil {
		return cell, nil, err
	}
	shared, err := spec.cellOfSharedProblem(experiments)
	if err != nil {
		return cell, nil, err
	}
	for _, p := range l.problemParameters() {
		p.clear(&cell)
		if p.isSet(shared) {
			p.set(&cell, p.read(shared))
		}
	}
	if cell.Problem.Simulator != nil && !slices.ContainsFunc(ofCell, func(setting string) bool { return strings.HasPrefix(setting, "score") }) {
		cell.Score.Steps = shared.Score.Steps
	}
	aboutProblem := slices.DeleteFunc(spec.Warnings, func(warning string) bool {
		return !strings.HasPrefix(warning, "--set") && !strings.Contains(warning, ".problem.")
	})
	spec.Warnings = slices.Concat(warnings, aboutProblem)
	return cell, spec, nil
}

func (l *Language) problemParameters() []*Parameter {
	return slices.DeleteFunc(slices.Clone(l.parameters), func(p *Parameter) bool { return !strings.HasPrefix(p.Path, "problem.") })
}

func (s *Spec) cellOfSharedProblem(experiments []string) (*Cell, error) {
	if len(experiments) == 0 {
		experiments = s.Experiments.Names()
	}
	var first *Experiment
	for _, name := range experiments {
		e, found := s.Experiments.Find(name)
		if !found {
			return nil, fmt.Errorf("--only: %w", Unknown("experiment", name, s.Experiments.Names()))
		}
		for i := range e.Cells {
			if s.differInProblem(&e.Cells[0], &e.Cells[i]) {
				return nil, s.At(fmt.Errorf("this command takes one problem, and the sweep makes several; choose one, as with %s", e.settingsToChoose(i)),
					"experiments", name, "sweep")
			}
		}
		if first == nil {
			first = e
		} else if s.differInProblem(&first.Cells[0], &e.Cells[0]) {
			return nil, s.At(errors.New("this command takes one problem, and this differs from that of "+first.Name+"; choose one with --only "+name),
				"experiments", name, "problem")
		}
	}
	return &first.Cells[0], nil
}

func (s *Spec) differInProblem(a, b *Cell) bool {
	if a.SameProblem(b) {
		return false
	}
	return slices.ContainsFunc(s.language.problemParameters(), func(p *Parameter) bool {
		if p.Path == "problem.file" {
			return sourceOf(a).file != sourceOf(b).file
		}
		return p.Get(a) != p.Get(b)
	})
}

// settingsToChoose returns flags that give the swept parameters their values in the first cell, where another's differ.
func (e *Experiment) settingsToChoose(other int) string {
	var flags []string
	for _, p := range e.Swept {
		if value := p.Get(&e.Cells[0]); value != p.Get(&e.Cells[other]) && value.Type != expr.Null {
			flags = append(flags, fmt.Sprintf("--set %s=%.60s", p.Path, value))
		}
	}
	return strings.Join(flags, " ")
}
