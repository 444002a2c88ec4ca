package reports

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/cue/expr"
)

// traceColumn is the hidden column of an aggregated table that lists, separated
// by spaces, the rows of the runs table that each of its rows came from.
const traceColumn = "run_rows"

// Table aggregates the results. A fault in the spec is a [*Fault].
func (r Results) Table(spec cue.Table) (*artifacts.Table, error) {
	f, keys, groups, err := r.grouped(spec)
	if err != nil {
		return nil, err
	}
	t := &artifacts.Table{Title: spec.Title, Note: spec.Note}
	for _, key := range keys {
		column := t.Add(f.fields[key])
		for _, rows := range groups {
			column.Append(f.values[key](rows[0]))
		}
	}
	for _, c := range spec.Columns {
		if err := f.addSummary(t, c, keys, groups); err != nil {
			return nil, at(err, "columns", c.Name)
		}
	}
	f.addCounts(t, groups)
	if spec.Reference != nil {
		if err := f.addReference(t, spec.Reference, groups); err != nil {
			return t, err
		}
	}
	if len(spec.Omitted) > 0 {
		markPartial(t, spec.Omitted)
	}
	return t, setHeadings(t, spec.Headings)
}

func setHeadings(t *artifacts.Table, headings cue.Named[string]) error {
	for _, heading := range headings {
		column := t.Column(heading.Name)
		if column == nil {
			var names []string
			for _, c := range t.Visible() {
				names = append(names, c.Name)
			}
			return at(cue.Unknown("column", heading.Name, names), "headings", heading.Name)
		}
		column.Heading = heading.Value
	}
	return nil
}

func partialNote(omitted []string) string {
	return "Partial: --only left out " + strings.Join(omitted, ", ") + "."
}

// markPartial uses a column, which is the one thing that every form of a table shows.
func markPartial(t *artifacts.Table, omitted []string) {
	name, rows := "partial", t.Rows()
	for t.Column(name) != nil {
		name += "_"
	}
	column := t.Add(artifacts.Field{Name: name, Type: artifacts.Bool, Meaning: partialNote(omitted)})
	for range rows {
		column.Append(artifacts.BoolValue(true))
	}
	t.Note = strings.TrimSpace(partialNote(omitted) + " " + t.Note)
}

// grouped returns a table's rows, the places of the columns that it groups by, and the groups.
func (r Results) grouped(spec cue.Table) (f *frame, keys []int, groups [][]int, err error) {
	f, err = r.frame(spec.Rows)
	if err != nil {
		return nil, nil, nil, err
	}
	for _, d := range spec.Derive {
		if err := f.derive(d.Name, d.Value, slices.Contains(spec.By, d.Name)); err != nil {
			return nil, nil, nil, at(err, "derive", d.Name)
		}
	}
	for i, name := range spec.By {
		key, err := f.place(name)
		if err == nil && slices.Contains(keys, key) {
			err = fmt.Errorf("%s is listed twice", name)
		}
		if err != nil {
			return nil, nil, nil, at(err, "by", strconv.Itoa(i))
		}
		keys = append(keys, key)
	}
	f.distinguish(keys)
	return f, keys, f.groups(f.rows, keys), nil
}

func (f *frame) addSummary(t *artifacts.Table, c cue.Field[cue.Column], keys []int, groups [][]int) error {
	if t.Column(c.Name) != nil || c.Name == traceColumn {
		return fmt.Errorf("the table already has a column %q", c.Name)
	}
	summary, err := f.summarise(c.Value.Value, keys, expr.Null)
	if err != nil {
		return err
	}
	field := artifacts.Field{Name: c.Name, Type: tableTypes[summary.Type], Meaning: c.Value.Value}
	if summary.Counts {
		field.Type = artifacts.Int
	}
	if c.Value.Decimals != nil {
		field.Format = fmt.Sprintf("%%.%df", *c.Value.Decimals)
	}
	column := t.Add(field)
	for _, rows := range groups {
		value, err := summary.Eval(f.group(rows))
		if err != nil {
			return err
		}
		column.Append(stored(value))
	}
	return nil
}

// addCounts says how many runs each row stands for, how many of them failed, and which they are.
func (f *frame) addCounts(t *artifacts.Table, groups [][]int) {
	if _, err := f.place("run"); err != nil {
		return // The source is itself an aggregated table.
	}
	run, status := f.column("run"), f.column("status")
	counts := &artifacts.Column{Field: artifacts.Field{Name: "runs", Type: artifacts.Int, Meaning: "The number of runs, failed ones included."}}
	failures := &artifacts.Column{Field: artifacts.Field{Name: "failed", Type: artifacts.Int, Meaning: "The number of runs that failed."}}
	trace := &artifacts.Column{Field: artifacts.Field{Name: traceColumn, Type: artifacts.Text, Meaning: "The rows of the runs table behind this row.", Hidden: true}}
	for _, rows := range groups {
		var runs []string
		failed := 0
		for _, row := range slices.CompactFunc(slices.Clone(rows), func(a, b int) bool { return run(a) == run(b) }) {
			runs = append(runs, run(row).String())
			if status(row).Text == "failed" {
				failed++
			}
		}
		counts.Append(artifacts.IntValue(len(runs)))
		failures.Append(artifacts.IntValue(failed))
		trace.Append(artifacts.TextValue(strings.Join(runs, " ")))
	}
	for _, c := range []*artifacts.Column{counts, failures, trace} {
		if t.Column(c.Name) == nil {
			t.Columns = append(t.Columns, c)
		}
	}
}

// Trace returns the rows of the runs table that a row of an aggregated table came from.
func Trace(t *artifacts.Table, row int) (runs []int) {
	for field := range strings.FieldsSeq(t.Column(traceColumn).At(row).Text) {
		if run, err := strconv.Atoi(field); err == nil {
			runs = append(runs, run)
		}
	}
	return runs
}
