package reports

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/cue/expr"
)

// A Finding is a check's outcome.
type Finding struct {
	Name  string `json:"name"`
	Claim string `json:"claim"`
	// Holds is false also if there was nothing to measure, or if the claim is undecided.
	Holds    bool `json:"holds"`
	Required bool `json:"required"`
	// Measured is the check's measurements, as "name = value; ...".
	Measured string `json:"measured"`
	// Undecided is set if runs that the claim is about have failed.
	Undecided bool `json:"undecided,omitempty"`
}

// Verdict says in words whether the claim holds.
func (f Finding) Verdict() string {
	switch {
	case f.Holds:
		return "holds"
	case f.Undecided:
		return "undecided"
	default:
		return "does not hold"
	}
}

// Check tests a claim on the results. A fault in the spec is a [*Fault].
func (r Results) Check(name string, spec cue.Check) (Finding, error) {
	finding := Finding{Name: name, Claim: spec.Claim, Required: spec.Required}
	if finding.Claim == "" {
		finding.Claim = spec.Holds
	}
	f, err := r.frame(spec.Rows)
	if err != nil {
		return finding, err
	}
	rows := f.all()
	measure := func(source string, want expr.Type) (expr.Value, error) {
		summary, err := f.summarise(source, nil, want)
		if err != nil {
			return expr.Value{}, err
		}
		return summary.Eval(rows)
	}
	var parts []string
	for _, field := range spec.Show {
		value, err := measure(field.Value, expr.Null)
		if err != nil {
			return finding, at(err, "show", field.Name)
		}
		parts = append(parts, field.Name+" = "+display(artifacts.Field{}, stored(value)))
	}
	holds, err := measure(spec.Holds, expr.Bool)
	if err != nil {
		return finding, at(err, "holds")
	}
	if failed := r.failedAmong(spec.Rows); failed > 0 {
		parts = append(parts, fmt.Sprintf("failed runs = %d", failed))
		// A claim that asks how runs ended has taken the failures into account.
		finding.Undecided = !f.scope.Mentions(spec.Holds, "status", "error") && !f.scope.Mentions(spec.Where, "status", "error")
	}
	finding.Holds, finding.Measured = holds.True() && !finding.Undecided, strings.Join(parts, "; ")
	return finding, nil
}

// failedAmong counts the failed runs that a selection may be about. Such a run has
// no curve and no eta, so it is counted unless the filter is sure to leave it out.
func (r Results) failedAmong(selection cue.Rows) (failed int) {
	runs := &artifacts.Table{Columns: slices.Clone(r.Runs.Columns)}
	if selection.Source == "curves" {
		for _, c := range r.Curves.Columns {
			if c.Name != "run" && c.Name != "experiment" && c.Name != "seed" && c.Name != "key" {
				runs.Columns = slices.DeleteFunc(runs.Columns, func(own *artifacts.Column) bool { return own.Name == c.Name })
				unknown := runs.Add(c.Field)
				for range r.Runs.Rows() {
					unknown.Append(artifacts.Value{})
				}
			}
		}
	}
	f, _ := Results{Runs: runs}.frame(cue.Rows{From: selection.From}) // With no filter it cannot fail.
	filter, err := f.compile(cmp.Or(selection.Where, "true"), expr.Bool)
	status := f.column("status")
	for _, row := range f.rows {
		if err != nil || status(row).Text != "failed" {
			continue
		}
		if kept, _ := filter.Eval(f.row(row)); kept.Type == expr.Null || kept.True() { // An error leaves it unsure.
			failed++
		}
	}
	return failed
}
