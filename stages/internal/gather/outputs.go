// Package gather makes all that follows a project's runs: the runs and curves tables,
// the spec's own tables and checks, its steps, and the report.
package gather

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"sync"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/catalog"
	"github.com/istate/istate/stages/internal/fault"
	"github.com/istate/istate/stages/internal/nodes"
	"github.com/istate/istate/stages/internal/plan"
)

// Outputs is the nodes that follow the runs.
type Outputs struct {
	project *plan.Project
	// runsHash covers all that is known of the runs.
	runsHash string
	// load reads the results once, for all the nodes that use them.
	load func() (reports.Results, error)

	results, checks, report *pipeline.Node
	// Tables and steps are in the spec's order.
	tables, steps, exhibits []*pipeline.Node
}

// Check finds the faults that can be found before any run: in the expressions that read the
// results, and in the steps' inputs.
func Check(p *plan.Project) error {
	return fault.Input(cmp.Or(checkReaders(p), readStepInputs(p)))
}

// CheckAmounts finds those that only the models can show: the names of actions and measures
// that none of them has. The project must have been prepared.
func CheckAmounts(p *plan.Project) error {
	if len(amountsRead(p.Spec)) == 0 {
		return nil
	}
	return fault.Input(checkReaders(p))
}

// New makes the nodes for a project whose runs have been settled.
func New(p *plan.Project) *Outputs {
	o := &Outputs{project: p, runsHash: hashRuns(p)}
	o.results = o.resultsNode()
	o.load = sync.OnceValues(func() (r reports.Results, err error) {
		if r.Runs, err = o.readTable(o.results, runsFile); err != nil {
			return r, err
		}
		r.Curves, err = o.readTable(o.results, curvesFile)
		return r, err
	})
	for _, table := range p.Spec.Tables {
		o.tables = append(o.tables, o.tableNode(table))
	}
	o.checks = o.checksNode()
	o.addSteps()
	o.addReport()
	return o
}

// Nodes returns them all.
func (o *Outputs) Nodes() []*pipeline.Node {
	return slices.Concat([]*pipeline.Node{o.results, o.checks}, o.tables, o.steps, o.exhibits, []*pipeline.Node{o.report})
}

// Compute settles the nodes. The failure of any but the runs table's is part of the [Summary], and
// not an error.
func (o *Outputs) Compute(ctx context.Context) error {
	if err := o.project.Engine.Run(ctx, o.Nodes()); err != nil {
		return err
	}
	return o.results.Err()
}

// A File is one that belongs in the results folder.
type File struct {
	// Name is its path there.
	Name   string
	Stored artifacts.File
	// Mode, if not zero, replaces the usual permissions.
	Mode fs.FileMode
}

// Files returns the runs' controllers and all that the nodes made.
func (o *Outputs) Files() (files []File, err error) {
	for _, r := range o.project.Runs() {
		if r.TrainingFailure() == nil {
			stored, _ := r.Train.Record().File(nodes.PolicyFile)
			files = append(files, File{Name: r.ControllerPath, Stored: stored})
		}
	}
	for _, n := range o.Nodes() {
		if n.Record() == nil {
			continue
		}
		own, err := filesOf(n)
		if step := slices.Index(o.steps, n); step >= 0 && err == nil {
			err = o.placeStepFiles(step, own)
		}
		if err != nil {
			return nil, err
		}
		files = append(files, own...)
	}
	return files, nil
}

func filesOf(n *pipeline.Node) (files []File, err error) {
	for _, stored := range n.Record().Files {
		switch {
		case stored.Name == modesFile:
		case filepath.IsLocal(stored.Name):
			files = append(files, File{Name: filepath.ToSlash(filepath.Clean(stored.Name)), Stored: stored})
		default: // A record can come from another person's bundle.
			return nil, fmt.Errorf("the cache's record of %s names the file %q, which is outside the results", n.Name, stored.Name)
		}
	}
	return files, nil
}

// recipe returns what the recipe of a stage's node begins with.
func (o *Outputs) recipe(stage string) pipeline.Recipe {
	return pipeline.Recipe{}.With("code", o.project.Kinds.Code(stage))
}

// reader returns a node that computes from the results, as a part of the spec with a given hash
// says to.
func (o *Outputs) reader(name, definition string, compute func(reports.Results, *pipeline.Job) (pipeline.Output, error)) *pipeline.Node {
	task := func(_ context.Context, job *pipeline.Job) (pipeline.Output, error) {
		r, err := o.load()
		if err != nil {
			return pipeline.Output{}, err
		}
		return compute(r, job)
	}
	return &pipeline.Node{
		Kind: catalog.Table, Name: name, Recipe: o.recipe(catalog.Table).With("definition", definition), Task: pipeline.TaskFunc(task),
		Inputs: []pipeline.Input{{Label: "runs", Node: o.results, File: runsFile}, {Label: "curves", Node: o.results, File: curvesFile}},
	}
}

func (o *Outputs) readTable(n *pipeline.Node, file string) (*artifacts.Table, error) {
	data, err := n.Read(o.project.Engine.Store, file)
	if err != nil {
		return nil, err
	}
	return artifacts.ReadArrow(data)
}

func hashOf(data []byte) string { return artifacts.Hash(data).String() }

// hashJSON stands for a part of the spec in a recipe.
func hashJSON[T any](part T) string {
	data, _ := json.Marshal(part) // It came from JSON.
	return hashOf(data)
}

// An encoder makes one of a node's files.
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

// encodeWarnings returns a node's notes, so that its warnings are given again when it is found in
// the cache.
func encodeWarnings(warnings []string) []byte {
	notes, _ := json.Marshal(warnings) // Text always encodes.
	return notes
}

func warningsOf(n *pipeline.Node) (warnings []string) {
	if n.Record() != nil {
		_ = json.Unmarshal(n.Record().Notes, &warnings) // Notes that are not a list hold no warnings.
	}
	return warnings
}
