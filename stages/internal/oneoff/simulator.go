package oneoff

import (
	"context"
	"errors"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/exhibit"
	"github.com/istate/istate/stages/internal/fault"
	"github.com/istate/istate/stages/internal/plan"
	"github.com/istate/istate/stages/internal/problem"
)

// findSimulator takes a simulator that no spec declares.
// It runs in the current folder, among all its files.
func (w Work) findSimulator(_ context.Context, choice TaskChoice) (source problem.Source, err error) {
	cell, warnings, err := w.kinds.Language.SimulatorCell(choice.Simulator, choice.Settings...)
	if err != nil {
		return source, err
	}
	w.warn(warnings...)
	w.name, w.cell = nameOf(choice.Simulator), cell
	source.Program, _, err = plan.NewInputs(&cue.Spec{}).Program(cell.Problem.Simulator)
	if err == nil {
		source.Program.Files = nil
	}
	return source, err
}

// nameOf returns what a simulator's files are called:
// its ID, or the first script in its command, or its program.
func nameOf(s *cue.Simulator) string {
	// script matches a word that looks like the path of a script, and captures its stem.
	script := regexp.MustCompile(`^(?:[^-\s][^\n]*[/\\]|[/\\])?([\pL\pN_][\pL\pN_ .-]*)\.(?i:py|sh|js|mjs|ts|jl|r|rb|pl|lua|m|jar|go|exe)$`)
	// unfitForFileName matches what is not safe in a file's name on every system.
	unfitForFileName := regexp.MustCompile(`[^\pL\pN._ -]+`)
	if s.Gymnasium != "" {
		return unfitForFileName.ReplaceAllString(s.Gymnasium[strings.LastIndex(s.Gymnasium, ":")+1:], "-")
	}
	for _, word := range s.Command {
		if found := script.FindStringSubmatch(word); found != nil {
			return found[1]
		}
	}
	return unfitForFileName.ReplaceAllString(filepath.Base(s.Command[0]), "-")
}

// open starts the task's simulator, and finds the objective.
func (w Work) open(ctx context.Context, source problem.Source) (err error) {
	if w.session, err = source.Program.Open(ctx); err != nil {
		return &StartError{err}
	}
	w.program = source.Program
	summary := problem.SummaryOfGreeting(w.session.Greeting)
	if err = w.settleObjective(source.Program.Name, source.Program.Name, summary.Warnings, summary.Traits); err != nil {
		_ = w.session.Close() // The fault that came first is the one to tell of.
	}
	return err
}

// A StartError is a simulator's failure to start.
// It is the user's mistake only if it holds a [fault.InputError].
type StartError struct{ Err error }

func (e *StartError) Error() string { return e.Err.Error() }

func (e *StartError) Unwrap() error { return e.Err }

// needModel returns an error if the task has only a simulator.
func (w Work) needModel() error {
	if w.session != nil {
		return fault.Input(errors.New(w.name + ": this needs a model, and a simulator has none; " +
			"learn, eval, simulate and export take one"))
	}
	return nil
}

// Simulate plays a policy, and returns a row for each step.
func (w Work) Simulate(policy *models.Policy, steps int, seed uint64) (*artifacts.Table, error) {
	if w.session != nil { // The session ends with the context that it was opened in.
		return exhibit.Trace(context.Background(), w.session, policy, w.Objective, steps, seed)
	}
	return exhibit.Episode(w.Model, policy, w.Objective, nil, steps, seed)
}
