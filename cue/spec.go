package cue

import (
	"cmp"
	"encoding/json"
	"slices"

	"github.com/istate/istate/cue/internal/naming"
	"github.com/istate/istate/cue/internal/ordered"
	"github.com/istate/istate/cue/internal/place"
	"github.com/istate/istate/cue/internal/sweep"
)

// A Spec is a loaded spec. [Schema] says what each field means.
type Spec struct {
	Title       string
	Experiments Named[*Experiment]
	Tables      Named[Table]
	Figures     Named[Figure]
	Checks      Named[Check]
	Steps       Named[Step]
	Slurm       Slurm

	// Dir is the folder that the spec's paths are relative to.
	Dir string `json:"-"`
	// Files lists the paths of the CUE files that it was read from, imported ones too.
	Files []string `json:"-"`
	// Resolved is the spec as JSON, with its defaults filled in.
	Resolved json.RawMessage `json:"-"`
	// Swept lists the parameters that any experiment sweeps. Measures is set if any is a gradient
	// experiment, HasHorizon if any has a horizon, and Searches if any has an optimiser that
	// searches. [Spec.Only] changes none, so tables keep their columns.
	Swept      []*Parameter `json:"-"`
	Measures   bool         `json:"-"`
	HasHorizon bool         `json:"-"`
	Searches   bool         `json:"-"`
	// Warnings are doubts that do not stop a run.
	Warnings []string `json:"-"`

	places   *place.Finder
	language *Language
	problems naming.Problems
}

// Named is the fields of a CUE struct, in the order in which they were written.
// It is a list of [Field], with the methods Find and Names.
type Named[T any] = ordered.Named[T]

// A Field is one field of a CUE struct: its Name and its Value.
type Field[T any] = ordered.Field[T]

// Parameters returns every parameter that the spec's cells may have,
// and then those of its params and its limits that it sweeps.
func (s *Spec) Parameters() []*Parameter {
	all := cmp.Or(s.language, standard).Parameters()
	for _, p := range s.Swept {
		if p.inner().IsParam() || p.inner().IsLimit() {
			all = append(all, p)
		}
	}
	return all
}

// ProblemName returns what results call a cell's problem:
// a built-in's name, the base name of a file or a script, a Gymnasium ID, "maze" or "tables".
// Models that are written differently never share a name:
// such files are called by their paths, and later ones of the others are numbered, as "maze 2".
func (s *Spec) ProblemName(c *Cell) string { return s.problems.Name(c.inner()) }

// An Experiment is some cells, each run with some seeds.
type Experiment struct {
	Label      string
	Threshold  *float64
	Timeout    float64
	Departures []string
	// Halving is nil unless the sweep halves.
	Halving *Halving `json:"-"`

	// Name is the experiment's field in the spec.
	Name  string  `json:"-"`
	Seeds []int64 `json:"-"`
	// Cells are valid and resolved. Swept lists the parameters that the sweep sets.
	Cells []Cell       `json:"-"`
	Swept []*Parameter `json:"-"`
}

// Halving is the settings of successive halving: First, a count of evaluations, and Factor.
type Halving = sweep.Halving

// Describe returns a cell's swept values, as in "istates=5 degree=2".
func (e *Experiment) Describe(cell *Cell) string {
	return cell.inner().Describe(innerParameters(e.Swept))
}

// StartsFrom returns the experiments whose controllers this one starts from.
func (e *Experiment) StartsFrom() (names []string) {
	for i := range e.Cells {
		if from := e.Cells[i].Controller.From; from != "" && !slices.Contains(names, from) {
			names = append(names, from)
		}
	}
	return names
}

// Slurm is how to use a cluster.
type Slurm struct {
	Partition, Account, Time, Memory, Program string
	CPUs, Tasks, Retries                      int
	TaskSeconds                               float64 `json:"task_seconds"`
	FileSeconds                               float64 `json:"file_seconds"`
	OutageSeconds                             float64 `json:"outage_seconds"`
	Options                                   []string
}
