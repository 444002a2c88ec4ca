package cue

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"

	"cuelang.org/go/cue"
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
	// experiment, HasHorizon if any has a horizon, and Searches if any has an optimiser that searches.
	// [Spec.Only] changes none, so tables keep their columns.
	Swept      []*Parameter `json:"-"`
	Measures   bool         `json:"-"`
	HasHorizon bool         `json:"-"`
	Searches   bool         `json:"-"`
	// Warnings are doubts that do not stop a run.
	Warnings []string `json:"-"`

	written      cue.Value // without the schema, so its positions are the user's
	source       *source
	language     *Language
	problemNames map[modelSource]string
}

// Parameters returns every parameter that the spec's cells may have, and then those of its params that it sweeps.
func (s *Spec) Parameters() []*Parameter {
	return slices.Concat(cmp.Or(s.language, standard).parameters, s.sweptParams())
}

func (s *Spec) sweptParams() []*Parameter {
	return slices.DeleteFunc(slices.Clone(s.Swept), func(p *Parameter) bool { return !p.isParam() })
}

// Named is the fields of a CUE struct, in the order in which they were written.
type Named[T any] []Field[T]

// A Field is one field of a CUE struct.
type Field[T any] struct {
	Name  string
	Value T
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *Named[T]) UnmarshalJSON(data []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	if _, err := decoder.Token(); err != nil {
		return err
	}
	for decoder.More() {
		token, err := decoder.Token()
		if err != nil {
			return err
		}
		var field Field[T]
		field.Name, _ = token.(string)
		if err := decoder.Decode(&field.Value); err != nil {
			return err
		}
		*n = append(*n, field)
	}
	return nil
}

// Find returns the field with a given name.
func (n Named[T]) Find(name string) (value T, found bool) {
	i := slices.IndexFunc(n, func(f Field[T]) bool { return f.Name == name })
	if i < 0 {
		return value, false
	}
	return n[i].Value, true
}

// Names returns the fields' names.
func (n Named[T]) Names() []string {
	names := make([]string, len(n))
	for i, f := range n {
		names[i] = f.Name
	}
	return names
}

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

	intended []string
}

// Rows selects rows of the results.
type Rows struct {
	From   []string
	Source string
	Where  string
	// Omitted lists the experiments among them that [Spec.Only] has left out.
	Omitted []string `json:",omitempty"`
}

// A Table is an aggregation of the results.
type Table struct {
	Rows
	Title, Note string
	Print       bool
	Derive      Named[string]
	By          []string
	Columns     Named[Column]
	Reference   *Reference
	Headings    Named[string]
}

// A Column is a table's CEL expression, and how to show it.
type Column struct {
	Value    string
	Decimals *int
}

// UnmarshalJSON also takes the expression alone.
func (c *Column) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		return json.Unmarshal(data, &c.Value)
	}
	type fields Column
	return json.Unmarshal(data, (*fields)(c))
}

// A Reference is figures from elsewhere, which are only ever compared against.
type Reference struct {
	Name, Value string
	Rows        []Published
}

// Published is the figures for one row of a table.
type Published struct {
	Where                           string
	Mean                            float64
	Max, Variance, Reached, Seconds *float64
	Runs, Decimals                  int
	// Incomparable is set if the figures are for another problem, so that the row can neither match them nor pass them.
	Incomparable bool
}

// A Figure is a plot of the results.
type Figure struct {
	Rows
	Title, Kind, X, Y, Z string
	// Band is "spread" if it is empty.
	Band   string
	Series []string
	XLabel string `json:"x_label"`
	YLabel string `json:"y_label"`
	ZLabel string `json:"z_label"`
	LogX   bool   `json:"log_x"`
	LogY   bool   `json:"log_y"`
}

// A Check is a claim about the results.
type Check struct {
	Rows
	Claim, Holds string
	Show         Named[string]
	Required     bool
}

// Halving is the settings of successive halving.
type Halving struct {
	First  Count
	Factor int
}

// A Step is a user's own command.
type Step struct {
	Command, Inputs, Tables, After, Outputs []string
	Timeout                                 float64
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
