package stages

import (
	"context"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
)

// A Result is how running a project went.
type Result struct {
	Runs     Counts
	Tables   cue.Named[*artifacts.Table]
	Findings []reports.Finding
	// Report is the page's path, or empty if it could not be made.
	Report string
	// Failures says what failed, runs and other nodes alike.
	Failures []Failure
	// Warnings holds the project's, with those that running gave.
	Warnings []string
}

// A Failure is a piece of work that did not finish.
type Failure struct {
	Name  string `json:"name"`
	Error string `json:"error"`
}

// OK reports whether nothing failed and every required check holds.
func (r *Result) OK() bool {
	return len(r.Failures) == 0 && !slices.ContainsFunc(r.Findings, func(f reports.Finding) bool { return f.Required && !f.Holds })
}

// Run computes what the cache lacks, and writes the results to a folder.
// A failed run is part of the result, not an error.
//
// It first checks that the folder can be written, and waits for any other command
// that has it. Files there that are not an earlier run's own are set aside, never lost.
func (p *Project) Run(ctx context.Context, out string, origin Origin) (*Result, error) {
	if err := p.claim(ctx, out); err != nil {
		return nil, err
	}
	defer p.out.Release()
	if err := p.train(ctx); err != nil {
		return nil, err
	}
	o := p.newOutputs()
	if err := p.engine.Run(ctx, o.nodes()); err != nil {
		return nil, err
	}
	if err := o.results.Err(); err != nil {
		return nil, err
	}
	if err := p.publish(ctx, out, origin, o); err != nil {
		return nil, err
	}
	return p.summariseRun(out, o)
}

func (p *Project) summariseRun(out string, o *outputs) (*Result, error) {
	for _, warning := range warningsOf(o.report) {
		p.warn(warning)
	}
	for i, node := range o.steps {
		for _, warning := range warningsOf(node) {
			p.warn(p.Spec.Warning(warning, "steps", p.Spec.Steps[i].Name))
		}
	}
	result := &Result{Runs: p.Counts(), Failures: []Failure{}, Warnings: append([]string{}, p.Warnings...)}
	if o.report.Record() != nil {
		result.Report = filepath.Join(out, reportFile)
	}
	for _, r := range p.runs() {
		if err := r.failure(); err != nil {
			result.Failures = append(result.Failures, Failure{fmt.Sprintf("%s seed=%d", r.name, r.seed), err.Error()})
		}
	}
	for _, n := range o.nodes() {
		if n.State() == pipeline.Failed {
			result.Failures = append(result.Failures, Failure{n.Name, n.Err().Error()})
		}
	}
	for i, spec := range p.Spec.Tables {
		if o.tables[i].Record() == nil {
			continue
		}
		t, err := p.readTable(o.tables[i], p.tablePath(spec.Name)+".arrow")
		if err != nil {
			return nil, err
		}
		result.Tables = append(result.Tables, cue.Field[*artifacts.Table]{Name: spec.Name, Value: t})
	}
	if o.checks.Record() == nil {
		return result, nil
	}
	data, err := o.checks.Read(p.engine.Store, checksFile)
	if err != nil {
		return nil, err
	}
	return result, json.Unmarshal(data, &result.Findings)
}
