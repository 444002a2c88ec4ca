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
	"github.com/istate/istate/stages/internal/generate"
	"github.com/istate/istate/stages/internal/plan"
	"github.com/istate/istate/stages/internal/problem"
)

// A Choice says which model to load. Its fields are those of stages.TaskChoice.
type Choice struct {
	Model          string
	Settings, Only []string
	Cache          string
	Simulator      *cue.Simulator
}

// Load fills in the task's objective, and its model or its running simulator.
func (t *Task) Load(ctx context.Context, choice Choice) error {
	find := t.findModel
	if choice.Simulator != nil {
		find = t.findSimulator
	} else if !slices.Contains(t.Kinds.Builtins(), choice.Model) && cue.IsSpec(choice.Model) {
		find = t.findInSpec
	}
	source, err := find(ctx, choice)
	if err != nil {
		return err
	}
	if source.Program != nil {
		return t.open(ctx, source)
	}
	model, warnings, err := source.Build(ctx, t.Kinds, 1)
	if err != nil {
		return placed(choice.Model, err)
	}
	t.Model = model
	return t.settleObjective(choice.Model, cmp.Or(source.Path, choice.Model), warnings, problem.TraitsOf(model))
}

// settleObjective also passes on the warnings about the world, which go on from the name of its source.
func (t *Task) settleObjective(name, source string, warnings []string, traits problem.Traits) error {
	for _, warning := range warnings {
		t.Warn(source + warning)
	}
	objective, doubt, err := problem.Objective(t.Cell.Problem, traits)
	if doubt != "" {
		t.Warn(name + ": warning: " + doubt)
	}
	t.Objective = objective
	return placed(name, err)
}

// placed gives an error the name of the model, unless it names a file already.
func placed(model string, err error) error {
	if err == nil || errors.As(err, new(*models.FileError)) {
		return err
	}
	return fmt.Errorf("%s: %w", model, err)
}

// findModel takes a built-in's name or a file's path.
func (t *Task) findModel(ctx context.Context, choice Choice) (source problem.Source, err error) {
	cell, warnings, err := t.Kinds.Language.ProblemCell(choice.Model, choice.Settings...)
	if err != nil {
		return source, err
	}
	if len(choice.Only) > 0 {
		warnings = append(warnings, "--only: warning: this has no effect, since the model is not a spec")
	}
	for _, warning := range warnings {
		t.Warn(warning)
	}
	t.Origin = Origin{Name: filepath.Base(choice.Model), Cell: cell}
	if source, err = t.read(ctx, plan.NewInputs(&cue.Spec{}), choice); err != nil {
		return source, t.suggestBuiltins(choice.Model, err)
	}
	return source, nil
}

func (t *Task) findInSpec(ctx context.Context, choice Choice) (problem.Source, error) {
	cell, spec, err := t.Kinds.Language.SharedProblem(choice.Model, choice.Only, choice.Settings...)
	if err != nil {
		return problem.Source{}, err
	}
	for _, warning := range spec.Warnings {
		t.Warn(warning)
	}
	whole, err := filepath.Abs(choice.Model) // A folder may be given as ".".
	if err != nil {
		return problem.Source{}, err
	}
	t.Origin = Origin{Name: filepath.Base(whole), Cell: cell}
	return t.read(ctx, plan.NewInputs(spec), choice)
}

// read returns the source of the task's cell, with the text of its file or its command.
func (t *Task) read(ctx context.Context, inputs *plan.Inputs, choice Choice) (source problem.Source, err error) {
	source.Cell = &t.Cell
	switch asked := t.Cell.Problem; {
	case asked.File != "":
		source.Path = inputs.Path(asked.File)
		source.Text, err = inputs.Text(asked.File)
	case asked.Generate != nil:
		source.Path = problem.OutputOf(strings.Join(asked.Generate.Command, " "))
		source.Text, err = t.generate(ctx, inputs, choice)
	case asked.Simulator != nil:
		var doubt string
		if source.Program, doubt, err = inputs.Program(asked.Simulator); doubt != "" {
			t.Warn(choice.Model + ": warning: " + doubt)
		}
		err = placed(choice.Model, err)
	}
	t.Inputs = inputs.Paths()
	return source, err
}

// generate goes through the cache if there is one, so that the model is the very one that the spec's runs have.
func (t *Task) generate(ctx context.Context, inputs *plan.Inputs, choice Choice) (_ []byte, err error) {
	generator, doubt, err := inputs.Generator(t.Cell.Problem.Generate)
	if err != nil {
		return nil, placed(choice.Model, err)
	}
	if doubt != "" {
		t.Warn(choice.Model + ": warning: " + doubt)
	}
	if choice.Cache == "" {
		return generator.Text(ctx)
	}
	store, err := artifacts.Open(ctx, choice.Cache)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	node := generator.Node(t.Kinds, t.Name)
	if err := (&pipeline.Engine{Store: store}).Run(ctx, []*pipeline.Node{node}); err != nil || node.Err() != nil {
		return nil, cmp.Or(err, node.Err())
	}
	return node.Read(store, generate.TextFile)
}

// suggestBuiltins adds to the error for a missing file whose name looks like a built-in's.
func (t *Task) suggestBuiltins(model string, err error) error {
	if _, absent := os.Stat(model); absent == nil || filepath.Ext(model) != "" {
		return err
	}
	names := t.Kinds.Builtins()
	last := len(names) - 1
	return fmt.Errorf("%w; the built-in models are %s and %s", err, strings.Join(names[:last], ", "), names[last])
}
