package gather

import (
	"encoding/json"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
)

// A Summary is how the runs and the nodes went. Tables and Findings hold those that could be computed.
type Summary struct {
	Tables    cue.Named[*artifacts.Table]
	Findings  []reports.Finding
	Failures  []Failure
	HasReport bool
}

// A Failure is a piece of work that did not finish.
type Failure struct {
	Name  string `json:"name"`
	Error string `json:"error"`
}

// Summarise reads back what was computed, and gives the project the nodes' warnings.
func (o *Outputs) Summarise() (s Summary, err error) {
	o.repeatWarnings()
	s = Summary{Failures: o.failures(), HasReport: o.report.Record() != nil}
	if s.Tables, err = o.readTables(); err != nil || o.checks.Record() == nil {
		return s, err
	}
	data, err := o.checks.Read(o.project.Engine.Store, checksFile)
	if err != nil {
		return s, err
	}
	err = json.Unmarshal(data, &s.Findings)
	return s, err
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

func (o *Outputs) failures() (all []Failure) {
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
