package gather

import (
	"encoding/json"
	"path/filepath"
	"slices"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/plan"
)

// A Result is how running a project went.
type Result struct {
	Runs     plan.Counts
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

// Result says how the runs and the nodes went, whose files are in a given folder.
func (o *Outputs) Result(out string) (result *Result, err error) {
	o.repeatWarnings()
	result = &Result{Runs: o.project.Counts(), Failures: o.failures(), Warnings: append([]string{}, o.project.Warnings...)}
	if o.report.Record() != nil {
		result.Report = filepath.Join(out, ReportFile)
	}
	if result.Tables, err = o.readTables(); err != nil {
		return nil, err
	}
	if o.checks.Record() == nil {
		return result, nil
	}
	data, err := o.checks.Read(o.project.Engine.Store, checksFile)
	if err != nil {
		return nil, err
	}
	return result, json.Unmarshal(data, &result.Findings)
}

// repeatWarnings gives the project those that the nodes gave, now or when they were cached.
func (o *Outputs) repeatWarnings() {
	p := o.project
	for _, warning := range warningsOf(o.report) {
		p.Warn(warning)
	}
	for i, node := range o.steps {
		for _, warning := range warningsOf(node) {
			p.Warn(p.Spec.Warning(warning, "steps", p.Spec.Steps[i].Name))
		}
	}
}

func (o *Outputs) failures() []Failure {
	all := []Failure{}
	for _, r := range o.project.Runs() {
		if err := r.Failure(); err != nil {
			all = append(all, Failure{r.Name(), err.Error()})
		}
	}
	for _, n := range o.Nodes() {
		if n.State() == pipeline.Failed {
			all = append(all, Failure{n.Name, n.Err().Error()})
		}
	}
	return all
}

func (o *Outputs) readTables() (tables cue.Named[*artifacts.Table], err error) {
	for i, name := range o.project.Spec.Tables.Names() {
		if o.tables[i].Record() == nil {
			continue
		}
		t, err := o.readTable(o.tables[i], tablePath(o.project.Spec, name)+".arrow")
		if err != nil {
			return nil, err
		}
		tables = append(tables, cue.Field[*artifacts.Table]{Name: name, Value: t})
	}
	return tables, nil
}
