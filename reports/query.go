package reports

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
)

// A Query filters, groups and orders rows, in the order of its fields.
type Query struct {
	cue.Rows
	// By groups the rows. Columns are then summaries of each group, as they are
	// of all the rows if they use aggregates. Otherwise they are computed for each row.
	By      []string
	Columns cue.Named[cue.Column]
	// Sort lists columns. A leading - puts the largest first.
	Sort []string
	// Limit, if positive, is the most rows to give.
	Limit int
	// Select lists the columns to give. By default, all.
	Select []string
}

// Query answers a query.
func (r Results) Query(q Query) (*artifacts.Table, error) {
	t, err := r.compute(q)
	if err != nil {
		return nil, err
	}
	f, err := Results{Runs: t}.frame(cue.Rows{})
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Backward(q.Sort) {
		name, descending := strings.CutPrefix(name, "-")
		key, err := f.place(name)
		if err != nil {
			return nil, err
		}
		slices.SortStableFunc(f.rows, func(a, b int) int { return compare(f.values[key](a), f.values[key](b), descending) })
	}
	if q.Limit > 0 {
		f.rows = f.rows[:min(q.Limit, len(f.rows))]
	}
	if len(q.Select) == 0 {
		return t.Take(f.rows), nil
	}
	chosen := &artifacts.Table{}
	for _, name := range q.Select {
		i, err := f.place(name)
		if err != nil {
			return nil, err
		}
		chosen.Columns = append(chosen.Columns, t.Columns[i])
	}
	return chosen.Take(f.rows), nil
}

// compare puts missing values last.
func compare(a, b artifacts.Value, descending bool) int {
	if a.Type == artifacts.Null || b.Type == artifacts.Null {
		return cmp.Compare(b.Type, a.Type)
	}
	if descending {
		a, b = b, a
	}
	return cmp.Or(cmp.Compare(a.Number, b.Number), cmp.Compare(a.Text, b.Text))
}

func (r Results) compute(q Query) (*artifacts.Table, error) {
	f, err := r.frame(q.Rows)
	if err != nil {
		return nil, err
	}
	scope, err := f.variables()
	if err != nil {
		return nil, err
	}
	summarises := func(c cue.Field[cue.Column]) bool { return scope.Aggregates(c.Value.Value) }
	if len(q.By) > 0 || slices.ContainsFunc(q.Columns, summarises) {
		return r.Table(cue.Table{Rows: q.Rows, By: q.By, Columns: q.Columns})
	}
	for _, c := range q.Columns {
		if err := f.derive(c.Name, c.Value.Value, false); err != nil {
			return nil, fmt.Errorf("%s: %w", c.Name, err)
		}
	}
	t := &artifacts.Table{Title: r.Runs.Title, Note: r.Runs.Note}
	for i, field := range f.fields {
		field.Heading = "" // A query shows the names that the next query needs.
		column := t.Add(field)
		for _, row := range f.rows {
			column.Append(f.values[i](row))
		}
	}
	return t, nil
}
