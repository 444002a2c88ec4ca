package stages

import (
	"context"
	"path/filepath"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages/internal/gather"
	"github.com/istate/istate/stages/internal/plan"
	"github.com/istate/istate/stages/internal/publish"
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

// Prepare builds a spec's models and checks everything else against them. A fault in the spec or
// its files is an [InputError]. If the engine only plans, no problem.generate is run.
func (t *Toolkit) Prepare(ctx context.Context, spec *cue.Spec, engine *pipeline.Engine) (*Project, error) {
	p := &Project{Spec: spec}
	p.planned = plan.New(spec, t.kinds, engine, func(warning string) {
		p.Warnings = append(p.Warnings, warning)
		p.notify(warning)
	})
	if err := gather.Check(p.planned); err != nil { // This goes first, since models can be slow to build.
		return nil, classified(err)
	}
	if err := p.planned.Prepare(ctx); err != nil {
		return nil, classified(err)
	}
	if err := gather.CheckAmounts(p.planned); err != nil {
		return nil, classified(err)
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
// It first checks that the folder can be written, and waits for any other command that has it.
// Controllers there, and files that are not an earlier run's own, are set aside, never lost.
func (p *Project) Run(ctx context.Context, out string, origin Origin) (*Result, error) {
	target, err := publish.Claim(ctx, p.planned, out, p.notify)
	if err != nil {
		return nil, classified(err)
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
	earlier, err := target.Publish(ctx, outputs, origin)
	if err != nil {
		return nil, classified(err)
	}
	summary, err := outputs.Summarise()
	if err != nil {
		return nil, err
	}
	result := &Result{
		Runs: p.Counts(), Tables: summary.Tables, Findings: summary.Findings, Earlier: earlier,
		// The lists are never nil, so that JSON has them as lists.
		Failures: append([]Failure{}, summary.Failures...), Warnings: append([]string{}, p.Warnings...),
	}
	if summary.HasReport {
		result.Report = filepath.Join(out, gather.ReportFile)
	}
	return result, nil
}

// Counts says how the runs made so far stand. Those that are unfinished count as ran.
func (p *Project) Counts() Counts { return p.planned.Counts() }
