package cue

import (
	"encoding/json"
	"errors"
	"slices"

	"github.com/istate/istate/cue/internal/single"
	"github.com/istate/istate/cue/internal/source"
)

// DefaultCell returns the cell of a problem that is a built-in's name or a file,
// with the schema's defaults and then the given "path=value" settings.
func DefaultCell(model string, settings ...string) (Cell, error) {
	c, err := single.Cell(standard.inner(), model, settings)
	return Cell(c), err
}

// ProblemCell is [DefaultCell] for a command that trains nothing. Only the cell's
// Problem and Score count, and there is a warning for each setting that changes neither.
func (l *Language) ProblemCell(model string, settings ...string) (cell Cell, warnings []string, err error) {
	c, warnings, err := single.Problem(l.inner(), model, settings)
	return Cell(c), warnings, err
}

// SimulatorCell is [Language.ProblemCell] for a simulator.
func (l *Language) SimulatorCell(s *Simulator, settings ...string) (cell Cell, warnings []string, err error) {
	text, err := json.Marshal(s)
	if err != nil {
		return cell, nil, err
	}
	settings = append([]string{"problem.simulator=" + string(text)}, settings...)
	cell, warnings, err = l.ProblemCell("the simulator", settings...)
	if err == nil && cell.Problem.Simulator == nil {
		err = errors.New("--set gives another problem in place of the simulator")
	}
	return cell, warnings, err
}

// SharedProblem is [Language.ProblemCell] for the one problem that a spec's experiments
// share, or the named ones if any are. The spec's warnings are only those that bear on it.
func (l *Language) SharedProblem(path string, experiments []string, settings ...string) (Cell, *Spec, error) {
	ofSpec, ofCell := single.Divide(l.inner(), settings)
	own, warnings, err := single.Problem(l.inner(), path, ofCell)
	if err != nil {
		return Cell{}, nil, err
	}
	files, err := source.Read(path)
	if err != nil {
		return Cell{}, nil, err
	}
	spec, made, err := l.load(files, ofSpec)
	if err != nil {
		return Cell{}, nil, err
	}
	shared, err := single.Shared(spec.places, made, experiments)
	if err != nil {
		return Cell{}, nil, err
	}
	spec.Warnings = slices.Concat(warnings, single.AboutProblem(spec.Warnings))
	return Cell(single.WithProblem(own, ofCell, shared)), spec, nil
}
