package cue

import "encoding/json"

// This file has the parts of a spec that say what to make of its results.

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
	// Incomparable is set if the figures are for another problem,
	// so that the row can neither match them nor pass them.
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

// A Step is a user's own command.
type Step struct {
	Command, Inputs, Tables, After, Outputs []string
	Timeout                                 float64
}
