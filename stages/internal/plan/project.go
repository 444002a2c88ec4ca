// Package plan turns a spec into runs. It checks every cell against its model before any
// training, and hands the runs to the engine in waves, since some start from the results of others.
package plan

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"strings"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/catalog"
	"github.com/istate/istate/stages/internal/cost"
	"github.com/istate/istate/stages/internal/fault"
	"github.com/istate/istate/stages/internal/nodes"
	"github.com/istate/istate/stages/internal/problem"
	"github.com/istate/istate/stages/internal/run"
)

// A Project is a spec whose every cell has been checked.
type Project struct {
	Spec        *cue.Spec
	Kinds       *catalog.Catalog
	Engine      *pipeline.Engine
	Inputs      *Inputs
	Experiments []*Experiment
	// Warnings are doubts that do not stop a run.
	Warnings []string
	// ReadsResult, if not nil, reports whether the spec reads the file with a given name in the
	// results folder.
	ReadsResult func(name string) bool

	onWarning func(warning string)
	problems  *problem.Set
}

// An Experiment is one of a spec's, with its runs.
type Experiment struct {
	*cue.Experiment
	// FileName is what its files' names begin with.
	FileName string
	// Templates has one for each cell.
	Templates []*nodes.Template
	// Runs is by cell and then by seed. It is nil until they can be made.
	Runs []*Run

	problems []*problem.Problem // by cell
	// Under successive halving, rung counts the rounds, and contenders are the cells still in.
	// Otherwise there is one rung, for all.
	rung       int
	contenders []int
	// lastRung is set once no more runs will be made.
	lastRung bool
}

// New returns a project that has yet to be prepared. OnWarning is told of each warning once, from
// the spec's own on.
func New(spec *cue.Spec, kinds *catalog.Catalog, engine *pipeline.Engine, onWarning func(warning string)) *Project {
	p := &Project{Spec: spec, Kinds: kinds, Engine: engine, Inputs: NewInputs(spec), onWarning: onWarning}
	p.problems = problem.NewSet(kinds, engine.Store, p.Cores())
	for _, warning := range spec.Warnings {
		p.Warn(warning)
	}
	return p
}

// Cores returns how many the engine uses.
func (p *Project) Cores() int { return cmp.Or(p.Engine.Jobs, runtime.GOMAXPROCS(0)) }

// Prepare builds the spec's models and checks its cells against them. If the engine only plans, it
// runs no generator. A fault in the spec or its files is a [fault.InputError].
func (p *Project) Prepare(ctx context.Context) error {
	if err := p.findProblems(); err != nil {
		return fault.Input(err)
	}
	if err := p.Engine.Run(ctx, p.ModelNodes()); err != nil {
		return err
	}
	checks := &checker{Project: p, soundRules: map[string]bool{}}
	for _, e := range p.Experiments {
		for number := range e.Cells {
			template, err := checks.check(ctx, e, number)
			if err != nil {
				return cmp.Or(context.Cause(ctx), fault.Input(err))
			}
			e.Templates = append(e.Templates, template)
		}
	}
	return context.Cause(ctx)
}

func (p *Project) findProblems() error {
	runs, names := 0, p.Spec.Experiments.Names()
	for _, field := range p.Spec.Experiments {
		runs += len(field.Value.Cells) * len(field.Value.Seeds)
		p.Experiments = append(p.Experiments, &Experiment{Experiment: field.Value, FileName: reports.FileNameAmong(field.Name, names)})
	}
	if err := cost.AdmitRuns(runs); err != nil {
		return p.Spec.At(err, "experiments")
	}
	for _, e := range p.Experiments {
		for number := range e.Cells {
			found, blamed := p.findProblem(e, number)
			if blamed != nil {
				return p.Spec.InCell(blamed.error, e.Experiment, &e.Cells[number], blamed.path)
			}
			e.problems = append(e.problems, found)
			if exact := e.Cells[number].Score.Steps == 0; exact {
				found.ExactIStates = max(found.ExactIStates, p.leastIStates(&e.Cells[number]))
			}
		}
	}
	return nil
}

// leastIStates returns how many I-states a cell's controller is sure to have. For a search, its
// istates is only a limit.
func (p *Project) leastIStates(cell *cue.Cell) int {
	if optimizer, err := p.Kinds.Optimizer(cell); err == nil && (optimizer.Searcher != nil || optimizer.Learner != nil) {
		return 1
	}
	return max(1, cell.Controller.IStates)
}

func (p *Project) findProblem(e *Experiment, number int) (*problem.Problem, *cellFault) {
	cell := &e.Cells[number]
	if number > 0 && cell.SameProblem(&e.Cells[number-1]) { // This spares hashing a file again.
		return e.problems[number-1], nil
	}
	name, source := p.Spec.ProblemName(cell), problem.Source{Cell: cell}
	if file := cell.Problem.File; file != "" {
		source.Path = p.Inputs.Path(file)
		var err error
		if source.Text, err = p.Inputs.Text(file); err != nil {
			return nil, &cellFault{"problem.file", err}
		}
	}
	if cell.Problem.Simulator != nil {
		return p.findSimulator(e, name, source)
	}
	if cell.Problem.Generate == nil {
		return p.problems.Find(name, source, nil), nil
	}
	generator, doubt, err := p.Inputs.Generator(cell.Problem.Generate)
	if err != nil {
		return nil, &cellFault{"problem.generate.inputs", err}
	}
	if doubt != "" {
		p.WarnOf(e, "problem.generate", doubt)
	}
	node := generator.Node(p.Kinds, e.nameOf(cell))
	node.Recipe = e.paramsOf(cell).AddTo(node.Recipe)
	source.Path = problem.OutputOf(name)
	return p.problems.Find(name, source, node), nil
}

func (p *Project) findSimulator(e *Experiment, name string, source problem.Source) (*problem.Problem, *cellFault) {
	program, doubt, err := p.Inputs.Program(source.Cell.Problem.Simulator)
	if err != nil {
		return nil, &cellFault{"problem.simulator.inputs", err}
	}
	if doubt != "" {
		p.WarnOf(e, "problem.simulator", doubt)
	}
	node := problem.GreetingNode(p.Kinds, *program, e.nameOf(source.Cell))
	node.Recipe = e.paramsOf(source.Cell).AddTo(node.Recipe)
	source.Program = program
	return p.problems.Find(name, source, node), nil
}

// nameOf returns what people call one of the experiment's cells.
func (e *Experiment) nameOf(cell *cue.Cell) string {
	return strings.TrimSpace(e.Name + " " + e.Describe(cell))
}

// paramsOf returns the spec's own params that the experiment sweeps, with their values in a cell.
func (e *Experiment) paramsOf(cell *cue.Cell) (params run.Params) {
	for _, swept := range e.Swept {
		if strings.HasPrefix(swept.Path, "params.") {
			params = append(params, cue.Field[string]{Name: swept.Path, Value: problem.Brief(swept.Get(cell).String())})
		}
	}
	return params
}

// ModelNodes returns the nodes of each problem, perhaps more than once.
func (p *Project) ModelNodes() (all []*pipeline.Node) {
	for _, e := range p.Experiments {
		for _, found := range slices.Compact(slices.Clone(e.problems)) {
			all = append(all, found.Nodes()...)
		}
	}
	return all
}

// Summaries returns those of the problems that have been built, and whether that is all of them.
func (p *Project) Summaries() (summaries []*problem.Summary, areAll bool) {
	areAll = len(p.Experiments) > 0
	for _, e := range p.Experiments {
		for _, found := range slices.Compact(slices.Clone(e.problems)) {
			if summary, err := found.Summary(); err == nil && !found.Lacking() {
				summaries = append(summaries, summary)
			} else {
				areAll = false
			}
		}
	}
	return summaries, areAll
}

func (p *Project) experiment(name string) *Experiment {
	return p.Experiments[slices.IndexFunc(p.Experiments, func(e *Experiment) bool { return e.Name == name })]
}

// Warn adds a warning, unless it has been given.
func (p *Project) Warn(warning string) {
	if !slices.Contains(p.Warnings, warning) {
		p.Warnings = append(p.Warnings, warning)
		p.onWarning(warning)
	}
}

// WarnOf warns of a field of an experiment, such as "controller.from".
func (p *Project) WarnOf(e *Experiment, field, message string) {
	p.Warn(p.Spec.Warning(message, append([]string{"experiments", e.Name}, strings.Split(field, ".")...)...))
}
