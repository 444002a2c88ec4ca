// Package stages turns a spec into the nodes of a pipeline, and their results into files:
//
//	cells → model → optimise → evaluate → results → tables → report
package stages

import (
	"cmp"
	"context"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/models"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/folder"
	"github.com/istate/istate/stages/internal/step"
	"github.com/istate/istate/stages/internal/train"
)

// A Project is a spec whose every cell and expression has been checked.
type Project struct {
	Spec *cue.Spec
	// Warnings are doubts that do not stop a run.
	Warnings []string
	// Notify, if not nil, is told of each warning that arises later, and of what
	// happens to the files in the results folder.
	Notify func(message string)

	engine      *pipeline.Engine
	experiments []*experiment
	problems    map[pipeline.Recipe]*problem
	files       map[string][]byte // the spec's input files, read once so that edits during a run do no harm
	stepInputs  map[string]step.File
	shelf       *shelf
	// out is the results folder, once Run has claimed it.
	out *folder.Folder
}

type experiment struct {
	*cue.Experiment
	// fileName is what its files' names begin with.
	fileName string
	settings []*setting
	runs     []*run // by cell and then seed; nil until they can be made
	// contenders are the cells of the latest rung, and done is set once there will be no more.
	contenders []int
	rung       int
	done       bool
}

// An InputError is a fault in what the user gave, found before any training.
type InputError struct{ error }

func (e InputError) Unwrap() error { return e.error }

func newProject(spec *cue.Spec, engine *pipeline.Engine) *Project {
	p := &Project{
		Spec: spec, Warnings: slices.Clone(spec.Warnings), engine: engine,
		problems: map[pipeline.Recipe]*problem{}, files: map[string][]byte{}, stepInputs: map[string]step.File{},
	}
	p.shelf = &shelf{room: p.jobs() + 2}
	return p
}

// Prepare builds a spec's models and checks everything else against them.
// A fault in the spec or its files is an [InputError].
func Prepare(ctx context.Context, spec *cue.Spec, engine *pipeline.Engine) (*Project, error) {
	p := newProject(spec, engine)
	if err := p.checkRunCount(); err != nil {
		return nil, InputError{err}
	}
	var modelNodes []*pipeline.Node
	names := spec.Experiments.Names()
	for _, field := range spec.Experiments {
		e := &experiment{Experiment: field.Value, fileName: reports.FileNameAmong(field.Name, names)}
		for i := range e.Cells {
			s := &setting{experiment: e.Experiment, number: i, cell: &e.Cells[i], final: true}
			if i > 0 && e.Cells[i-1].Problem == s.cell.Problem {
				s.problem = e.settings[i-1].problem
			} else if err := p.findProblem(s); err != nil {
				return nil, InputError{err}
			} else {
				modelNodes = append(modelNodes, s.problem.node)
			}
			if train.Memory(s.cell.Estimator.Kind) == models.Sampled {
				s.problem.exactIStates = max(s.problem.exactIStates, s.cell.Controller.IStates, 1)
			}
			e.settings = append(e.settings, s)
		}
		p.experiments = append(p.experiments, e)
	}
	if err := cmp.Or(p.checkReaders(), p.readStepInputs()); err != nil {
		return nil, InputError{err}
	}
	if err := engine.Run(ctx, modelNodes); err != nil {
		return nil, err
	}
	checked := map[string]bool{}
	for _, e := range p.experiments {
		for _, s := range e.settings {
			if err := p.check(ctx, s, checked); err != nil {
				return nil, InputError{err}
			}
		}
	}
	return p, context.Cause(ctx)
}

func (p *Project) jobs() int { return cmp.Or(p.engine.Jobs, runtime.GOMAXPROCS(0)) }

func (p *Project) warn(warning string) {
	if !slices.Contains(p.Warnings, warning) {
		p.Warnings = append(p.Warnings, warning)
		p.notify(warning)
	}
}

// warnOf warns of a field of an experiment.
func (p *Project) warnOf(e *cue.Experiment, field, message string) {
	p.warn(p.Spec.Warning(message, append([]string{"experiments", e.Name}, strings.Split(field, ".")...)...))
}

func (p *Project) notify(message string) {
	if p.Notify != nil {
		p.Notify(message)
	}
}

func (p *Project) fault(err error, s *setting, parameter string) error {
	return p.Spec.InCell(err, s.experiment, s.cell, parameter)
}

func (p *Project) path(name string) string {
	if name == "" || filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(p.Spec.Dir, name)
}

func (p *Project) readText(name string) (text []byte, err error) {
	text, known := p.files[name]
	if !known && name != "" {
		text, err = models.ReadText(p.path(name))
		p.files[name] = text
	}
	return text, err
}

func hashOf(data []byte) string { return artifacts.Hash(data).String() }

func (p *Project) findProblem(s *setting) error {
	text, err := p.readText(s.cell.Problem.File)
	if err != nil {
		return p.fault(err, s, "problem.file")
	}
	s.problem = p.problemOf(s.cell, text)
	return nil
}

// problemOf returns the one problem for all the cells that describe it.
func (p *Project) problemOf(cell *cue.Cell, text []byte) *problem {
	made := newProblem(cell, p.Spec.ProblemName(cell), p.path(cell.Problem.File), text, p.shelf)
	identity := made.node.Recipe.Remark("file", made.spec.File).Remark("name", made.name)
	if p.problems[identity] == nil {
		made.share = sync.OnceValues(func() (artifacts.Digest, error) { return p.engine.Store.Put(text) })
		p.problems[identity] = made
	}
	return p.problems[identity]
}
