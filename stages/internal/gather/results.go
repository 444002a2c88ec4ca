package gather

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/catalog"
	"github.com/istate/istate/stages/internal/nodes"
	"github.com/istate/istate/stages/internal/plan"
)

// The files of the results' node that other nodes read.
const (
	runsFile   = "runs.arrow"
	curvesFile = "curves.arrow"
)

// RunsCSV is the name in the results of the runs table that a person can read.
const RunsCSV = "runs.csv"

// Tabulate reads what some of a project's runs stored, and returns their runs and curves tables.
func Tabulate(p *plan.Project, runs []*plan.Run, parallel estimators.Parallel) (reports.Results, error) {
	rows, failures := make([]*row, len(runs)), make([]error, len(runs))
	parallel.Run(len(runs), func(i int) {
		rows[i] = &row{run: runs[i]}
		rows[i].Stored, failures[i] = runs[i].Read(p.Engine.Store)
	})
	if err := errors.Join(failures...); err != nil {
		return reports.Results{}, err
	}
	table := runsTable(columnsOf(p), rows)
	return reports.Results{Runs: table, Curves: curvesTable(table, rows)}, nil
}

func runsTable(columns []column, rows []*row) *artifacts.Table {
	table := &artifacts.Table{}
	numbers := table.Add(runField)
	for i := range rows {
		numbers.Append(artifacts.IntValue(i))
	}
	for _, c := range columns {
		to := table.Add(c.Field)
		for _, r := range rows {
			to.Append(c.of(r))
		}
	}
	return table
}

func curvesTable(runs *artifacts.Table, rows []*row) *artifacts.Table {
	table := &artifacts.Table{}
	for _, name := range []string{"run", "experiment", "seed", "key"} {
		from := runs.Column(name)
		to := table.Add(from.Field)
		for i, r := range rows {
			for range r.Log.Curve {
				to.Append(from.At(i))
			}
		}
	}
	for _, c := range curveColumns {
		to := table.Add(c.Field)
		for _, r := range rows {
			for iteration, point := range r.Log.Curve {
				to.Append(c.of(iteration, point))
			}
		}
	}
	return table
}

// hashRuns covers all that the tables say of the runs. That includes timings and failures, which no
// node's digest holds.
func hashRuns(p *plan.Project) string {
	hash := sha256.New()
	for _, c := range columnsOf(p) {
		fmt.Fprintln(hash, c.Name, c.Type, c.Meaning)
	}
	var last *nodes.Template
	var line []byte
	for _, r := range p.Runs() {
		line = line[:0]
		if r.Template != last {
			line = appendCell(line, r, p.Spec.Swept)
			last = r.Template
		}
		line = fmt.Appendf(line, "\n%d %s %v", r.Seed, r.ControllerPath, r.Failure())
		for _, n := range r.All() {
			if record := n.Record(); record != nil {
				line = append(line, record.Key[:]...)
				line = binary.AppendVarint(line, record.Made.UnixNano())
			}
		}
		hash.Write(line)
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

// appendCell appends what a run shares with the others of its cell.
func appendCell(line []byte, r *plan.Run, swept []*cue.Parameter) []byte {
	e := r.Experiment
	line = fmt.Appendf(line, "%q %q %q %d %d %v %v %s",
		e.Name, e.Label, r.Template.Problem.Name, r.CellNumber, r.Rung, r.Halved, e.Halving != nil, hashJSON(e.Threshold))
	for parameter, value := range r.Template.Cell.Settings() {
		line = fmt.Appendf(line, "%s=%s\x00", parameter.Path, value)
	}
	for _, parameter := range swept { // The spec's own params are not among the settings.
		value := parameter.Get(r.Template.Cell)
		line = fmt.Appendf(line, "%d%s\x00", value.Type, value)
	}
	return line
}

// resultsNode returns the node that gathers the runs into tables.
func (o *Outputs) resultsNode() *pipeline.Node {
	task := func(_ context.Context, job *pipeline.Job) (pipeline.Output, error) {
		r, err := Tabulate(o.project, o.project.Runs(), job.Parallel)
		if err != nil {
			return pipeline.Output{}, err
		}
		return encodeAll(job, []encoder{
			{runsFile, r.Runs.Arrow}, {"runs.parquet", r.Runs.Parquet}, {RunsCSV, r.Runs.CSV},
			{curvesFile, r.Curves.Arrow}, {"curves.parquet", r.Curves.Parquet},
		})
	}
	return &pipeline.Node{
		Kind: catalog.Results, Name: "runs and curves", Recipe: o.recipe(catalog.Results).With("runs", o.runsHash), Task: pipeline.TaskFunc(task),
	}
}
