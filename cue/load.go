package cue

import (
	"cmp"
	"io/fs"
	"os"

	"github.com/istate/istate/cue/internal/assign"
	"github.com/istate/istate/cue/internal/check"
	"github.com/istate/istate/cue/internal/evaluate"
	"github.com/istate/istate/cue/internal/message"
	"github.com/istate/istate/cue/internal/naming"
	"github.com/istate/istate/cue/internal/resolve"
	"github.com/istate/istate/cue/internal/settings"
	"github.com/istate/istate/cue/internal/source"
	"github.com/istate/istate/cue/internal/sweep"
	"github.com/istate/istate/cue/internal/vary"
)

// Load reads a spec from a CUE or JSON file, or a folder of CUE files, and expands its sweeps.
// Each setting is "path=value", and replaces what the spec says there.
// Faults are of type [*Error].
func Load(path string, settings ...string) (*Spec, error) { return standard.Load(path, settings...) }

// LoadFS is [Load] for the CUE files at the top of a file system. Its errors use the given name.
func LoadFS(name string, files fs.FS, settings ...string) (*Spec, error) {
	return standard.LoadFS(name, files, settings...)
}

// Load is the function [Load], in this language.
func (l *Language) Load(path string, settings ...string) (*Spec, error) {
	files, err := source.Read(path)
	if err != nil {
		return nil, err
	}
	spec, _, err := l.load(files, settings)
	return spec, err
}

// LoadFS is the function [LoadFS], in this language.
func (l *Language) LoadFS(name string, files fs.FS, settings ...string) (*Spec, error) {
	read, err := source.ReadFS(name, files)
	if err != nil {
		return nil, err
	}
	spec, _, err := l.load(read, settings)
	if err != nil {
		return nil, err
	}
	spec.Dir, spec.Files = ".", nil
	return spec, nil
}

// IsSpec reports whether a path names a spec, and not a model's file:
// whether it is a .cue file, a folder, or JSON that has experiments.
func IsSpec(path string) bool {
	info, err := os.Stat(path)
	return source.IsCUE(path) || err == nil && info.IsDir() || source.IsJSONSpec(path)
}

// load takes a spec's files through the passes.
// It also returns the experiments as the passes left them.
func (l *Language) load(files source.Files, texts []string) (*Spec, []*resolve.Experiment, error) {
	checker := assign.New(l.inner())
	set, err := settings.Read(checker, files, texts)
	if err != nil {
		return nil, nil, err
	}
	evaluated, err := evaluate.Files(checker, files, set)
	if err != nil {
		return nil, nil, err
	}
	spec, err := evaluate.Decode[Spec](evaluated)
	if err != nil {
		return nil, nil, err
	}
	written, err := sweep.Experiments(evaluated)
	if err != nil {
		return nil, nil, err
	}
	ofSettings, err := check.Settings(evaluated, spec.Experiments.Names())
	if err != nil {
		return nil, nil, err
	}
	variants := vary.New(evaluated)
	experiments, ofExperiments, err := expand(evaluated, variants, written)
	if err != nil {
		return nil, nil, err
	}
	ofWhole, err := check.Whole(evaluated, experiments)
	if err != nil {
		return nil, nil, err
	}
	spec.fill(evaluated, experiments, naming.ColumnsOf(l.inner(), variants, experiments))
	spec.Warnings = message.Distinct(evaluated.Warnings, ofSettings, ofExperiments, ofWhole)
	return &spec, experiments, nil
}

// expand takes each experiment in turn through the passes that make its cells.
func expand(
	spec *evaluate.Spec, variants *vary.Variants, all []sweep.Written,
) (experiments []*resolve.Experiment, warnings []string, _ error) {
	room := sweep.MostRuns
	for _, written := range all {
		swept, err := sweep.Read(spec, variants, written, room)
		if err != nil {
			return nil, nil, err
		}
		room -= swept.Runs
		e, err := resolve.Sweep(spec.Checker, swept)
		if err != nil {
			return nil, nil, err
		}
		experiments = append(experiments, e)
		warnings = append(warnings, e.Warnings...)
		warnings = append(warnings, check.Experiment(spec, variants, e)...)
	}
	return experiments, warnings, nil
}

// fill gives a spec that was decoded from its JSON all that the passes added.
func (s *Spec) fill(evaluated *evaluate.Spec, experiments []*resolve.Experiment, columns naming.Columns) {
	s.Dir = evaluated.Source().Dir
	s.Files = evaluated.Paths
	s.Resolved = evaluated.JSON
	s.Swept = publicParameters(columns.Swept)
	s.Measures = columns.Measures
	s.HasHorizon = columns.HasHorizon
	s.Searches = columns.Searches
	s.places = evaluated.Finder
	s.language = (*Language)(evaluated.Checker.Language)
	s.problems = naming.ProblemsOf(experiments)
	for i, made := range experiments {
		e := s.Experiments[i].Value
		e.Name = made.Name
		e.Label = cmp.Or(e.Label, made.Name)
		e.Halving = made.Halving
		e.Seeds = made.Seeds
		e.Swept = publicParameters(made.Swept)
		e.Cells = make([]Cell, len(made.Cells))
		for j := range made.Cells {
			e.Cells[j] = Cell(made.Cells[j])
		}
	}
}
