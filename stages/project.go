package stages

import (
	"context"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/fault"
	"github.com/istate/istate/stages/internal/gather"
	"github.com/istate/istate/stages/internal/plan"
	"github.com/istate/istate/stages/internal/publish"
	"github.com/istate/istate/stages/internal/survey"
)

// An InputError is a fault in what the user gave, found before any training.
type InputError = fault.InputError

type (
	// Counts is how a spec's runs went: its fields Total, Ran, Cached and Failed count (cell, seed) pairs.
	Counts = plan.Counts
	// A Result is how running a project went: its Runs, Tables, Findings, Failures and Warnings, and its Report's path.
	Result = gather.Result
	// A Failure is the Name and the Error of a piece of work that did not finish.
	Failure = gather.Failure
	// A Plan is what running a project would do: its Runs, each of their Reruns, and the likely Seconds.
	Plan = survey.Plan
	// A Rerun is a piece of work and why it is needed.
	Rerun = survey.Rerun
	// A Verification is how recomputing some runs went: how many were Checked or Missing, and their Differences.
	Verification = survey.Verification
)

// A Project is a spec whose every cell and expression has been checked.
type Project struct {
	Spec *cue.Spec
	// Warnings are doubts that do not stop a run.
	Warnings []string
	// Notify, if not nil, is told of each warning that arises later, and of what
	// happens to the files in the results folder.
	Notify func(message string)

	planned *plan.Project
}

// Prepare is [Toolkit.Prepare] for istate's own kinds.
func Prepare(ctx context.Context, spec *cue.Spec, engine *pipeline.Engine) (*Project, error) {
	return standard().Prepare(ctx, spec, engine)
}

// Prepare builds a spec's models and checks everything else against them.
// A fault in the spec or its files is an [InputError].
func (t *Toolkit) Prepare(ctx context.Context, spec *cue.Spec, engine *pipeline.Engine) (*Project, error) {
	p := &Project{Spec: spec}
	p.planned = plan.New(spec, t.kinds, engine, func(warning string) {
		p.Warnings = append(p.Warnings, warning)
		p.notify(warning)
	})
	if err := gather.Check(p.planned); err != nil { // This goes first, since models can be slow to build.
		return nil, err
	}
	if err := p.planned.Prepare(ctx); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *Project) notify(message string) {
	if p.Notify != nil {
		p.Notify(message)
	}
}

// Run computes what the cache lacks, and writes the results to a folder.
// A failed run is part of the result, not an error.
//
// It first checks that the folder can be written, and waits for any other command
// that has it. Files there that are not an earlier run's own are set aside, never lost.
func (p *Project) Run(ctx context.Context, out string, origin Origin) (*Result, error) {
	target, err := publish.Claim(ctx, p.planned, out, p.notify)
	if err != nil {
		return nil, err
	}
	defer target.Release()
	p.planned.ReadsResult = target.IsInput
	if err := p.planned.Settle(ctx); err != nil {
		return nil, err
	}
	outputs := gather.New(p.planned)
	if err := outputs.Compute(ctx); err != nil {
		return nil, err
	}
	if err := target.Publish(ctx, outputs, origin); err != nil {
		return nil, err
	}
	return outputs.Result(out)
}

// Counts says how the runs made so far stand. Those that are unfinished count as ran.
func (p *Project) Counts() Counts { return p.planned.Counts() }

// Plan says what [Project.Run] would compute, and why. The project cannot be run
// afterwards, nor after Keys, Finished or Verify.
func (p *Project) Plan(ctx context.Context) (*Plan, error) { return survey.Forecast(ctx, p.planned) }

// Keys returns the key of all that the project needs, as far as the cache lets it be known.
func (p *Project) Keys(ctx context.Context) ([]artifacts.Key, error) {
	return survey.Keys(ctx, p.planned)
}

// Finished returns the results of the runs that the cache holds, while others may still be running.
func (p *Project) Finished(ctx context.Context) (reports.Results, error) {
	return survey.Finished(ctx, p.planned)
}

// Verify recomputes cached runs and compares. It takes those whose keys start
// with keyPrefix and, if sample is positive, that many of them at random.
func (p *Project) Verify(ctx context.Context, keyPrefix string, sample int) (*Verification, error) {
	return survey.Verify(ctx, p.planned, keyPrefix, sample)
}
