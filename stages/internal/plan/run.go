package plan

import (
	"fmt"
	"slices"

	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages/internal/folder"
	"github.com/istate/istate/stages/internal/nodes"
)

// A Run is one cell with one seed, in its place in an experiment. It is a row of the runs table.
type Run struct {
	Template   *nodes.Template
	Seed       int64
	Experiment *Experiment
	// CellNumber is its cell's place in the experiment.
	CellNumber int
	// Rung is its round of successive halving, and Halved is set if that gave it less than its cell's whole budget.
	Rung   int
	Halved bool
	// Nodes is empty if it had nothing to start from.
	nodes.Nodes
	// ControllerPath is the name of its controller's file in the results.
	ControllerPath string

	noStart error
	// earlier is the same cell and seed on the rung before.
	earlier *Run
	// rating is nil until it is needed.
	rating *rating
}

// Name returns what people call the run.
func (r *Run) Name() string { return r.Template.NameOf(r.Seed) }

// Key returns the cache key of its training, or "" if that is not known.
func (r *Run) Key() string {
	if r.Train != nil {
		if key, known := r.Train.Key(); known {
			return key.String()
		}
	}
	return ""
}

// TrainingFailure returns why the run has no controller, or nil.
func (r *Run) TrainingFailure() error {
	if r.noStart != nil {
		return r.noStart
	}
	return r.Train.Err()
}

// Failure returns why the run has no full result, or nil.
func (r *Run) Failure() error {
	for _, n := range r.All() {
		if n.Err() != nil {
			return n.Err()
		}
	}
	return r.noStart
}

// OnEveryRung returns the run's nodes, after those of its earlier rungs.
func (r *Run) OnEveryRung() []*pipeline.Node {
	if r.earlier == nil {
		return r.All()
	}
	return append(r.earlier.OnEveryRung(), r.All()...)
}

// Has reports whether any of its nodes, on any rung, is in a given state.
func (r *Run) Has(state pipeline.State) bool {
	return slices.ContainsFunc(r.OnEveryRung(), func(n *pipeline.Node) bool { return n.State() == state })
}

// Runs returns those that have been made so far, in the spec's order.
func (p *Project) Runs() (all []*Run) {
	for _, e := range p.Experiments {
		all = append(all, e.Runs...)
	}
	return all
}

// Counts is how a spec's runs went, counting (cell, seed) pairs.
type Counts struct {
	Total int `json:"total"`
	// Ran were computed, at least in part; in a plan, they would be.
	Ran    int `json:"ran"`
	Cached int `json:"cached"`
	Failed int `json:"failed"`
}

// Counts says how the runs made so far stand. Those that are unfinished count as ran.
func (p *Project) Counts() (c Counts) {
	for _, r := range p.Runs() {
		c.Total++
		switch {
		case r.Failure() != nil:
			c.Failed++
		case r.Has(pipeline.Ran) || r.Has(pipeline.Needed) || r.Has(pipeline.Waiting):
			c.Ran++
		default:
			c.Cached++
		}
	}
	return c
}

// nameController returns the name of a run's controller in the results. If the
// spec reads the file of the usual name, as when it goes on from its own last result, it takes another.
func (p *Project) nameController(r *Run) string {
	usual := fmt.Sprintf("%s%s.cell%d.seed%d", folder.Controllers, r.Experiment.FileName, r.CellNumber, r.Seed)
	stem := usual
	for p.ReadsResult != nil && p.ReadsResult(stem+".json") {
		stem += ".next"
	}
	if stem != usual {
		p.WarnOf(r.Experiment, "controller", fmt.Sprintf(
			"the spec reads %s.json in the results, so that stays as it is, and the new controller is %s.json", usual, stem))
	}
	return stem + ".json"
}
