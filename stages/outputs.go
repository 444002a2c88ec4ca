package stages

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
)

const (
	runsFile   = "runs.arrow"
	curvesFile = "curves.arrow"
	checksFile = "checks.json"
)

// outputs is the nodes that follow the runs.
type outputs struct {
	results, checks, report *pipeline.Node
	exhibits                []*pipeline.Node
	tables                  []*pipeline.Node
	steps                   []*pipeline.Node // in the spec's order
	// runsHash covers all that is known of the runs, their cells' parameters too.
	runsHash string
	// load reads the results once for all the nodes that use them.
	load func() (reports.Results, error)
}

// checkReaders compiles every expression that reads the results, by running it on no rows.
func (p *Project) checkReaders() error {
	empty := p.tabulate(nil)
	for _, t := range p.Spec.Tables {
		if _, err := empty.Table(t.Value); err != nil {
			return p.place(err, "tables", t.Name)
		}
	}
	for _, f := range p.Spec.Figures {
		if err := empty.CheckFigure(f.Value); err != nil {
			return p.place(err, "figures", f.Name)
		}
	}
	_, err := p.findings(empty)
	return err
}

// place gives a fault of a table, check or figure its position in the spec.
func (p *Project) place(err error, path ...string) error {
	if fault := (*reports.Fault)(nil); errors.As(err, &fault) {
		return p.Spec.At(fault.Err, append(path, fault.Path...)...)
	}
	return err
}

func (p *Project) findings(results reports.Results) ([]reports.Finding, error) {
	findings := []reports.Finding{}
	for _, c := range p.Spec.Checks {
		finding, err := results.Check(c.Name, c.Value)
		if err != nil {
			return nil, p.place(err, "checks", c.Name)
		}
		findings = append(findings, finding)
	}
	return findings, nil
}

// hashJSON stands for a part of the spec in a recipe.
func hashJSON[T any](part T) string {
	data, _ := json.Marshal(part) // It came from JSON.
	return hashOf(data)
}

// hashRuns covers timings and failures too, which no input's digest holds.
func (p *Project) hashRuns() string {
	runs, hash := p.runs(), sha256.New()
	var line []byte
	for _, c := range p.columns() {
		line = append(line, c.Name...)
	}
	for i, r := range runs {
		if e := r.experiment; i == 0 || r.setting != runs[i-1].setting {
			line = fmt.Appendf(line, "%q %q %q %d %d %v %v %s", e.Name, e.Label, r.problem.name, r.number, r.rung, r.final, e.Halving != nil, hashJSON(e.Threshold))
			for parameter, value := range r.cell.Settings() {
				line = append(append(append(line, parameter.Path...), value.String()...), 0)
			}
		}
		line = fmt.Appendf(line, "\n%d %s %v", r.seed, r.controllerPath, r.failure())
		for _, n := range r.nodes {
			if record := n.Record(); record != nil {
				line, _ = record.Made.UTC().AppendBinary(append(line, record.Key[:]...))
			}
		}
		hash.Write(line)
		line = line[:0]
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

// collect returns the node that gathers the runs into tables.
func (p *Project) collect(runsHash string) *pipeline.Node {
	runs := p.runs()
	return &pipeline.Node{
		Kind: resultsKind, Name: "runs and curves",
		Recipe: pipeline.Recipe{}.With("code", fingerprints()[resultsKind]).With("runs", runsHash),
		Task: pipeline.TaskFunc(func(_ context.Context, job *pipeline.Job) (pipeline.Output, error) {
			outcomes, err := p.outcomes(runs, job.Parallel)
			if err != nil {
				return pipeline.Output{}, err
			}
			r := p.tabulate(outcomes)
			return encodeAll(job, []encoder{
				{runsFile, r.Runs.Arrow}, {"runs.parquet", r.Runs.Parquet}, {"runs.csv", r.Runs.CSV},
				{curvesFile, r.Curves.Arrow}, {"curves.parquet", r.Curves.Parquet},
			})
		}),
	}
}

type encoder struct {
	name   string
	encode func() ([]byte, error)
}

func encodeAll(job *pipeline.Job, encoders []encoder) (pipeline.Output, error) {
	files, failures := make([]pipeline.File, len(encoders)), make([]error, len(encoders))
	job.Parallel(len(encoders), func(i int) {
		files[i].Name = encoders[i].name
		files[i].Data, failures[i] = encoders[i].encode()
	})
	return pipeline.Output{Files: files}, errors.Join(failures...)
}

func (p *Project) readTable(n *pipeline.Node, file string) (*artifacts.Table, error) {
	data, err := n.Read(p.engine.Store, file)
	if err != nil {
		return nil, err
	}
	return artifacts.ReadArrow(data)
}

func (p *Project) newOutputs() *outputs {
	o := &outputs{runsHash: p.hashRuns()}
	o.results = p.collect(o.runsHash)
	o.load = sync.OnceValues(func() (r reports.Results, err error) {
		if r.Runs, err = p.readTable(o.results, runsFile); err == nil {
			r.Curves, err = p.readTable(o.results, curvesFile)
		}
		return r, err
	})
	for _, t := range p.Spec.Tables {
		o.tables = append(o.tables, p.tableNode(o, t))
	}
	o.checks = o.reader("checks", hashJSON(p.Spec.Checks), func(r reports.Results, _ *pipeline.Job) (pipeline.Output, error) {
		findings, err := p.findings(r)
		if err != nil {
			return pipeline.Output{}, err
		}
		data, err := json.MarshalIndent(findings, "", "\t")
		return pipeline.Output{Files: []pipeline.File{{Name: checksFile, Data: data}}}, err
	})
	p.addSteps(o)
	p.addReport(o)
	return o
}

// reader returns a node that computes from the results, as a part of the spec with a given hash says to.
func (o *outputs) reader(name, definition string, compute func(reports.Results, *pipeline.Job) (pipeline.Output, error)) *pipeline.Node {
	return &pipeline.Node{
		Kind: tableKind, Name: name, Recipe: pipeline.Recipe{}.With("code", fingerprints()[tableKind]).With("definition", definition),
		Inputs: []pipeline.Input{{Label: "runs", Node: o.results, File: runsFile}, {Label: "curves", Node: o.results, File: curvesFile}},
		Task: pipeline.TaskFunc(func(_ context.Context, job *pipeline.Job) (pipeline.Output, error) {
			r, err := o.load()
			if err != nil {
				return pipeline.Output{}, err
			}
			return compute(r, job)
		}),
	}
}

func (p *Project) tablePath(name string) string {
	return "tables/" + reports.FileNameAmong(name, p.Spec.Tables.Names())
}

func (p *Project) tableNode(o *outputs, spec cue.Field[cue.Table]) *pipeline.Node {
	path := p.tablePath(spec.Name)
	return o.reader("table "+spec.Name, hashOf([]byte(path+hashJSON(spec))), func(r reports.Results, job *pipeline.Job) (pipeline.Output, error) {
		t, err := r.Table(spec.Value)
		if err != nil {
			return pipeline.Output{}, p.place(err, "tables", spec.Name)
		}
		as := func(render func(*artifacts.Table) string) func() ([]byte, error) {
			return func() ([]byte, error) { return []byte(render(t)), nil }
		}
		return encodeAll(job, []encoder{{path + ".arrow", t.Arrow}, {path + ".csv", t.CSV}, {path + ".md", as(reports.Markdown)}, {path + ".tex", as(reports.LaTeX)}})
	})
}

func (o *outputs) nodes() []*pipeline.Node {
	return slices.Concat([]*pipeline.Node{o.results, o.checks}, o.tables, o.steps, o.exhibits, []*pipeline.Node{o.report})
}
