// Package stages turns a spec into the nodes of a pipeline, and their results into files:
//
//	cells → model → optimise → evaluate → results → tables → report
package stages

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"sync"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/worlds"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages/internal/train"
)

// A Project is a spec whose every cell and expression has been checked.
type Project struct {
	Spec *cue.Spec
	// Warnings are doubts that do not stop a run.
	Warnings []string

	engine      *pipeline.Engine
	experiments []*experiment
	problems    map[pipeline.Recipe]*problem
	files       map[string][]byte // the spec's input files, read once so that edits during a run do no harm
	stepInputs  map[string]stepInput
	shelf       *shelf
}

type experiment struct {
	*cue.Experiment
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
		problems: map[pipeline.Recipe]*problem{}, files: map[string][]byte{}, stepInputs: map[string]stepInput{},
	}
	p.shelf = &shelf{room: p.jobs() + 2}
	return p
}

// Prepare builds a spec's models and checks everything else against them.
// A fault in the spec or its files is an [InputError].
func Prepare(ctx context.Context, spec *cue.Spec, engine *pipeline.Engine) (*Project, error) {
	p := newProject(spec, engine)
	var modelNodes []*pipeline.Node
	for _, field := range spec.Experiments {
		e := &experiment{Experiment: field.Value}
		for i := range e.Cells {
			s := &setting{experiment: e.Experiment, number: i, cell: &e.Cells[i], final: true}
			if i > 0 && e.Cells[i-1].Problem == s.cell.Problem {
				s.problem = e.settings[i-1].problem
			} else if err := p.findProblem(s); err != nil {
				return nil, InputError{err}
			} else {
				modelNodes = append(modelNodes, s.problem.node)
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
			if err := p.check(s, checked); err != nil {
				return nil, InputError{err}
			}
		}
	}
	return p, nil
}

func (p *Project) jobs() int { return cmp.Or(p.engine.Jobs, runtime.GOMAXPROCS(0)) }

func (p *Project) warn(warning string) {
	if !slices.Contains(p.Warnings, warning) {
		p.Warnings = append(p.Warnings, warning)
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
	made := newProblem(cell, p.path(cell.Problem.File), text, p.shelf)
	identity := made.node.Recipe.Remark("name", made.spec.File)
	if p.problems[identity] == nil {
		made.share = sync.OnceValues(func() (artifacts.Digest, error) { return p.engine.Store.Put(text) })
		p.problems[identity] = made
	}
	return p.problems[identity]
}

// check tests a cell against its model, and plans its nodes. Checked holds the
// stopping rules and starting points that have passed.
func (p *Project) check(s *setting, checked map[string]bool) error {
	if err := p.describe(s.problem); err != nil {
		return p.fault(err, s, "problem")
	}
	c, model := s.cell, s.problem.summary
	var doubt string
	if s.objective, doubt = objectiveOf(c.Problem, model.Discount); !s.objective.Discounted && model.Pointless {
		doubt = pointlessAverage
	}
	if doubt != "" {
		p.warn(p.Spec.At(errors.New(doubt), "experiments", s.experiment.Name, "problem").Error())
	}
	if c.Estimator.Beta == 1 && !s.objective.Discounted {
		return p.fault(errors.New("beta must be below 1 under the average objective"), s, "estimator.beta")
	}
	if rule := "rule " + c.Optimizer.Stop; !checked[rule] {
		stop, err := train.StopRule(c.Optimizer.Stop)
		if err == nil {
			_, err = stop(&optimize.State{Curve: []optimize.Point{{Evaluations: 1}}})
		}
		if checked[rule] = true; err != nil {
			return p.fault(err, s, "optimizer.stop")
		}
	}
	var err error
	if s.sized, err = p.checkStart(s); err != nil {
		return p.fault(err, s, "controller")
	}
	if grown := float64(c.Controller.Grow); grown > 0 {
		s.sized.istates, s.sized.degree = max(grown, s.sized.istates), max(grown, s.sized.istates)
	}
	s.plan(p.jobs())
	if err := checkFits(float64(max(s.optimise.Memory, s.evaluate.Memory)), p.engine.Memory); err != nil {
		return p.fault(err, s, "controller.istates")
	}
	return nil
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
		p.warn(problem.spec.File + warning)
	}
	return err
}

// checkStart loads the policy that a cell starts from, if it names one, and returns its size.
func (p *Project) checkStart(s *setting) (sized size, err error) {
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
		var text []byte
		if text, err = p.readText(c.File); err == nil {
			work.Given, err = models.DecodePolicy(p.path(c.File), text)
		}
	case c.From != "":
		for _, earlier := range p.experiment(c.From).Cells {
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
		work.Model, err = s.problem.model()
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
