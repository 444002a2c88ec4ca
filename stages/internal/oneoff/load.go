package oneoff

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/models"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages/internal/catalog"
	"github.com/istate/istate/stages/internal/generate"
	"github.com/istate/istate/stages/internal/plan"
	"github.com/istate/istate/stages/internal/problem"
)

// A TaskChoice says which model a task is for.
type TaskChoice struct {
	// Model is a built-in's name, or the path of a model's file or of a spec whose
	// experiments share one problem.
	Model string
	// Each of Settings is "path=value" for a parameter of a spec, such as
	// "problem.objective=average". Only, if not empty, lists the experiments of a spec that must
	// share the problem.
	Settings, Only []string
	// Cache, if not empty, is the folder of the cache that keeps what a spec's problem.generate
	// prints. Nothing else opens it.
	Cache string
	// Simulator, if not nil, takes the place of Model. It runs in the current folder.
	Simulator *cue.Simulator
}

// Load returns a task with its objective, and its model or its running simulator.
func Load(ctx context.Context, kinds *catalog.Catalog, choice TaskChoice) (*Task, error) {
	w := Work{&Task{loadedWith: kinds}, kinds}
	if err := w.load(ctx, choice); err != nil {
		return nil, err
	}
	return w.Task, nil
}

func (w Work) load(ctx context.Context, choice TaskChoice) error {
	find := w.findModel
	if choice.Simulator != nil {
		find = w.findSimulator
	} else if !slices.Contains(w.kinds.Builtins(), choice.Model) && cue.IsSpec(choice.Model) {
		find = w.findInSpec
	}
	source, err := find(ctx, choice)
	if err != nil {
		return err
	}
	if source.Program != nil {
		return w.open(ctx, source)
	}
	model, warnings, err := source.Build(ctx, w.kinds, 1)
	if err != nil {
		return w.blame(choice, err)
	}
	w.Model = model
	return w.settleObjective(choice.Model, cmp.Or(source.Path, choice.Model), warnings, problem.TraitsOf(model))
}

// settleObjective also passes on the warnings about the world,
// which go on from the name of its source.
func (w Work) settleObjective(name, source string, warnings []string, traits problem.Traits) error {
	for _, warning := range warnings {
		w.warn(source + warning)
	}
	objective, doubt, err := problem.Objective(w.cell.Problem, traits)
	if doubt != "" {
		w.warn(name + ": warning: " + doubt)
	}
	w.Objective = objective
	return placed(name, err)
}

// blame gives the error for a model that could not be built its place in the task's spec, if it has
// one.
func (w Work) blame(choice TaskChoice, err error) error {
	if w.spec == nil || errors.As(err, new(*models.FileError)) {
		return placed(choice.Model, err)
	}
	experiment := w.spec.Experiments[0].Name
	if len(choice.Only) > 0 {
		experiment = choice.Only[0]
	}
	path, cause := problem.Blame(err)
	return w.spec.At(cause, append([]string{"experiments", experiment}, strings.Split(path, ".")...)...)
}

// placed gives an error the name of the model, unless it names a file already.
func placed(model string, err error) error {
	if err == nil || errors.As(err, new(*models.FileError)) {
		return err
	}
	return fmt.Errorf("%s: %w", model, err)
}

// findModel takes a built-in's name or a file's path.
func (w Work) findModel(ctx context.Context, choice TaskChoice) (source problem.Source, err error) {
	cell, warnings, err := w.kinds.Language.ProblemCell(choice.Model, choice.Settings...)
	if err != nil {
		return source, err
	}
	if len(choice.Only) > 0 {
		warnings = append(warnings, "--only: warning: this has no effect, since the model is not a spec")
	}
	w.warn(warnings...)
	w.name, w.cell = filepath.Base(choice.Model), cell
	if source, err = w.read(ctx, plan.NewInputs(&cue.Spec{}), choice); err != nil {
		return source, w.suggestBuiltins(choice.Model, err)
	}
	return source, nil
}

func (w Work) findInSpec(ctx context.Context, choice TaskChoice) (problem.Source, error) {
	cell, spec, err := w.kinds.Language.SharedProblem(choice.Model, choice.Only, choice.Settings...)
	if err != nil {
		return problem.Source{}, err
	}
	w.warn(spec.Warnings...)
	whole, err := filepath.Abs(choice.Model) // A folder may be given as ".".
	if err != nil {
		return problem.Source{}, err
	}
	w.name, w.cell, w.spec = filepath.Base(whole), cell, spec
	return w.read(ctx, plan.NewInputs(spec), choice)
}

// read returns the source of the task's cell, with the text of its file or its command.
func (w Work) read(ctx context.Context, inputs *plan.Inputs, choice TaskChoice) (source problem.Source, err error) {
	source.Cell = &w.cell
	switch asked := w.cell.Problem; {
	case asked.File != "":
		source.Path = inputs.Path(asked.File)
		source.Text, err = inputs.Text(asked.File)
	case asked.Generate != nil:
		source.Path = problem.OutputOf(strings.Join(asked.Generate.Command, " "))
		source.Text, err = w.generate(ctx, inputs, choice)
	case asked.Simulator != nil:
		var doubt string
		if source.Program, doubt, err = inputs.Program(asked.Simulator); doubt != "" {
			w.warn(choice.Model + ": warning: " + doubt)
		}
		err = placed(choice.Model, err)
	}
	w.inputs = inputs.Paths()
	return source, err
}

// generate goes through the cache if there is one, so that the model is the very one that
// the spec's runs have.
func (w Work) generate(ctx context.Context, inputs *plan.Inputs, choice TaskChoice) (_ []byte, err error) {
	generator, doubt, err := inputs.Generator(w.cell.Problem.Generate)
	if err != nil {
		return nil, placed(choice.Model, err)
	}
	if doubt != "" {
		w.warn(choice.Model + ": warning: " + doubt)
	}
	if choice.Cache == "" {
		return generator.Text(ctx)
	}
	store, err := artifacts.Open(ctx, choice.Cache)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	node := generator.Node(w.kinds, w.name)
	if err := (&pipeline.Engine{Store: store}).Run(ctx, []*pipeline.Node{node}); err != nil || node.Err() != nil {
		return nil, cmp.Or(err, node.Err())
	}
	return node.Read(store, generate.TextFile)
}

// suggestBuiltins adds to the error for a missing file whose name looks like a built-in's.
func (w Work) suggestBuiltins(model string, err error) error {
	if _, absent := os.Stat(model); absent == nil || filepath.Ext(model) != "" {
		return err
	}
	names := w.kinds.Builtins()
	last := len(names) - 1
	return fmt.Errorf("%w; the built-in models are %s and %s", err, strings.Join(names[:last], ", "), names[last])
}
