package cue

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// DefaultCell returns the cell of a problem that is a built-in's name or a file,
// with the schema's defaults and then the given "path=value" settings.
func DefaultCell(model string, settings ...string) (Cell, error) {
	l := standard.newLoader(&source{name: model})
	set, err := l.readCellSettings(settings)
	if err != nil {
		return Cell{}, err
	}
	return l.singleCell(model, set)
}

// ProblemCell is [DefaultCell] for a command that trains nothing. Only the cell's
// Problem and Score count, and there is a warning for each setting that changes neither.
func (l *Language) ProblemCell(model string, settings ...string) (cell Cell, warnings []string, err error) {
	return l.newLoader(&source{name: model}).problemCell(model, settings)
}

// SimulatorCell is [Language.ProblemCell] for a simulator.
func (l *Language) SimulatorCell(s *Simulator, settings ...string) (cell Cell, warnings []string, err error) {
	text, err := json.Marshal(s)
	if err != nil {
		return cell, nil, err
	}
	cell, warnings, err = l.ProblemCell("the simulator", append([]string{simulatorPath + "=" + string(text)}, settings...)...)
	if err == nil && cell.Problem.Simulator == nil {
		err = errors.New("--set gives another problem in place of the simulator")
	}
	return cell, warnings, err
}

func (l *loader) problemCell(model string, settings []string) (cell Cell, warnings []string, err error) {
	set, err := l.readCellSettings(append([]string{"estimator.kind=" + Exp}, settings...)) // So that score.steps applies.
	if err != nil {
		return cell, nil, err
	}
	given := set[1:]
	for i, o := range given {
		given[i].values = slices.DeleteFunc(o.values, func(a assignment) bool {
			idle := !strings.HasPrefix(a.parameter.Path, "problem.") && !strings.HasPrefix(a.parameter.Path, "score.")
			if idle {
				l.addWarning(settingWarning(o.setting, a.parameter.Path+" has no effect, since this command takes only a problem's parameters"))
			}
			return idle
		})
	}
	if cell, err = l.singleCell(model, set); err != nil {
		return cell, nil, err
	}
	l.Experiments = Named[*Experiment]{{Value: &Experiment{Cells: []Cell{cell}}}}
	l.warnOfIdleSettings(given)
	return cell, l.Warnings, nil
}

func (l *loader) readCellSettings(settings []string) (set overrides, err error) {
	for _, setting := range settings {
		path, text, _ := strings.Cut(setting, "=")
		o := override{setting: setting, path: splitPath(path)}
		if o.values, err = l.flatten(path, l.literal(text, schemaAt(l.cellSchema, o.path))); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		set = append(set, o)
	}
	return set, nil
}

func (l *loader) singleCell(model string, set overrides) (cell Cell, err error) {
	defaults, err := l.cellSchema.MarshalJSON()
	if err == nil {
		err = json.Unmarshal(defaults, &cell)
	}
	if err := cmp.Or(err, l.readOthers(&cell, l.cellSchema)); err != nil {
		return cell, err
	}
	if world := l.language.kindNamed(Worlds, model); world != nil && world.ChosenBy == "" {
		cell.Problem.Builtin = model
	} else {
		cell.Problem.File = model
	}
	for _, o := range set {
		o.values.applyTo(&cell)
	}
	if fault := l.resolve(&cell); fault != nil {
		return cell, fmt.Errorf("%s: %w", fault.path, fault.error)
	}
	return cell, nil
}
