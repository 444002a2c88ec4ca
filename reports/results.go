// Package reports turns the runs and curves tables into what people read:
// aggregated tables, checks, figures and a page. It knows nothing of how they were computed.
package reports

import (
	"embed"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/cue/expr"
)

// Sources is the code of this package and those below it, from which cache
// keys take their fingerprints.
//
//go:embed *
var Sources embed.FS

// Results is what a spec's runs gave. A row of Curves names its row of Runs in the column "run".
type Results struct {
	Runs, Curves *artifacts.Table
}

// A frame is some rows of a table, as expressions see them.
type frame struct {
	fields []artifacts.Field
	values []func(row int) artifacts.Value
	rows   []int
	scope  *expr.Scope
	// columnOf gives the column of each of the scope's variables, which begin with the columns' own names.
	columnOf []int
}

var (
	exprTypes  = map[artifacts.Type]expr.Type{artifacts.Float: expr.Number, artifacts.Int: expr.Number, artifacts.Bool: expr.Bool, artifacts.Text: expr.Text}
	tableTypes = map[expr.Type]artifacts.Type{expr.Number: artifacts.Float, expr.Bool: artifacts.Bool, expr.Text: artifacts.Text}
)

// A Fault is an error in one field of a table, check or figure.
type Fault struct {
	// Path is the field, within the thing that has it.
	Path []string
	Err  error
}

func (f *Fault) Error() string { return f.Err.Error() }
func (f *Fault) Unwrap() error { return f.Err }

func at(err error, path ...string) error {
	if err == nil {
		return nil
	}
	return &Fault{path, err}
}

func (f *frame) add(field artifacts.Field, value func(row int) artifacts.Value) {
	f.fields = append(f.fields, field)
	f.values = append(f.values, value)
	f.scope = nil
}

func (f *frame) names() []string {
	names := make([]string, len(f.fields))
	for i, field := range f.fields {
		names[i] = field.Name
	}
	return names
}

// parameterOf returns the path of the parameter that a column holds, or "".
// Results are read without the program that made them, so that is known only by the column's meaning.
func parameterOf(field artifacts.Field) string {
	if path, isParameter := strings.CutPrefix(field.Meaning, "The parameter "); isParameter {
		return strings.TrimSuffix(path, ".")
	}
	return ""
}

// place finds a column by its name, or by the path of its parameter.
func (f *frame) place(name string) (int, error) {
	if p := cue.ParameterAt(name); p != nil {
		name = p.Column
	}
	if i := slices.IndexFunc(f.fields, func(c artifacts.Field) bool { return name != "" && parameterOf(c) == name }); i >= 0 {
		return i, nil
	}
	if i := slices.Index(f.names(), name); i >= 0 {
		return i, nil
	}
	return 0, cue.Unknown("column", name, f.names())
}

// column returns the values of a column, which are null if there is no such column.
func (f *frame) column(name string) func(row int) artifacts.Value {
	if i, err := f.place(name); err == nil {
		return f.values[i]
	}
	return func(int) artifacts.Value { return artifacts.Value{} }
}

func (f *frame) variables() (scope *expr.Scope, err error) {
	if f.scope == nil {
		var variables []expr.Variable
		f.columnOf = nil
		add := func(name string, column int) {
			variables = append(variables, expr.Variable{Name: name, Type: exprTypes[f.fields[column].Type]})
			f.columnOf = append(f.columnOf, column)
		}
		for column, field := range f.fields {
			add(field.Name, column)
		}
		for column, field := range f.fields { // A spec's own params also go by their paths.
			if path := parameterOf(field); strings.HasPrefix(path, "params.") {
				add(path, column)
			}
		}
		f.scope, err = expr.NewScope(variables)
	}
	return f.scope, err
}

func (f *frame) compile(source string, want expr.Type) (*expr.Program, error) {
	scope, err := f.variables()
	if err != nil {
		return nil, err
	}
	return scope.CompileAmong(source, want, f.all)
}

func (f *frame) summarise(source string, keys []int, want expr.Type) (*expr.Summary, error) {
	scope, err := f.variables()
	if err != nil {
		return nil, err
	}
	summary, err := scope.Summarise(source, keys, want)
	if err != nil {
		return nil, err
	}
	return summary.Among(f.all), nil
}

func (f *frame) row(row int) expr.Row {
	return func(variable int) expr.Value {
		v := f.values[f.columnOf[variable]](row)
		return expr.Value{Type: exprTypes[v.Type], Number: v.Number, Text: v.Text}
	}
}

func (f *frame) all() []expr.Row { return f.group(f.rows) }

func (f *frame) group(rows []int) []expr.Row {
	group := make([]expr.Row, len(rows))
	for i, row := range rows {
		group[i] = f.row(row)
	}
	return group
}

func stored(v expr.Value) artifacts.Value {
	return artifacts.Value{Type: tableTypes[v.Type], Number: v.Number, Text: v.Text}
}

// frame returns the rows that a spec selects.
func (r Results) frame(selection cue.Rows) (*frame, error) {
	f, table := &frame{}, r.Runs
	if selection.Source == "curves" {
		table = r.Curves
	}
	for _, c := range table.Columns {
		f.add(c.Field, c.At)
	}
	if run := table.Column("run"); table != r.Runs {
		for _, c := range r.Runs.Columns {
			if table.Column(c.Name) == nil {
				f.add(c.Field, func(row int) artifacts.Value { return c.At(int(run.At(row).Number)) })
			}
		}
	}

	// Rows come in the order of from, so that a table's rows do too.
	experiment, byRank := f.column("experiment"), make([][]int, max(1, len(selection.From)))
	for row := range table.Rows() {
		rank := 0
		if len(selection.From) > 0 {
			rank = slices.Index(selection.From, experiment(row).Text)
		}
		if rank >= 0 {
			byRank[rank] = append(byRank[rank], row)
		}
	}
	f.rows = slices.Concat(byRank...)
	return f, at(f.filter(selection.Where), "where")
}

func (f *frame) filter(where string) error {
	if where == "" {
		return nil
	}
	program, err := f.compile(where, expr.Bool)
	f.rows = slices.DeleteFunc(f.rows, func(row int) bool {
		var keep expr.Value
		if err == nil {
			keep, err = program.Eval(f.row(row))
		}
		return !keep.True()
	})
	return err
}

// derive adds a computed column. One that rows are grouped by is tidied, or 0.1*3 and 0.3 would make two groups.
func (f *frame) derive(name, source string, grouping bool) error {
	if slices.Contains(f.names(), name) {
		return fmt.Errorf("there is already a column %q", name)
	}
	program, err := f.compile(source, expr.Null)
	if err != nil {
		return err
	}
	values := make(map[int]artifacts.Value, len(f.rows))
	for _, row := range f.rows {
		value, err := program.Eval(f.row(row))
		if err != nil {
			return err
		}
		if grouping && value.Number != math.Trunc(value.Number) {
			value = value.Tidy()
		}
		values[row] = stored(value)
	}
	f.add(artifacts.Field{Name: name, Type: tableTypes[program.Type], Meaning: source}, func(row int) artifacts.Value { return values[row] })
	return nil
}

// groups splits rows by their values in some columns, in the order of first appearance.
func (f *frame) groups(rows []int, keys []int) (groups [][]int) {
	places := map[string]int{}
	var identity []byte
	for _, row := range rows {
		identity = identity[:0]
		for _, key := range keys {
			v := f.values[key](row)
			identity = append(append(identity, v.String()...), 0, byte(v.Type))
		}
		place, seen := places[string(identity)]
		if !seen {
			place = len(groups)
			groups = append(groups, nil)
			places[string(identity)] = place
		}
		groups[place] = append(groups[place], row)
	}
	return groups
}

// distinguish gives some columns formats under which no two of their values read the same.
func (f *frame) distinguish(keys []int) {
	for _, key := range keys {
		if f.fields[key].Type != artifacts.Float || f.fields[key].Format != "" {
			continue
		}
		var numbers []float64
		for _, row := range f.rows {
			if v := f.values[key](row); v.Type != artifacts.Null {
				numbers = append(numbers, v.Number)
			}
		}
		f.fields[key].Format = distinguishingFormat(numbers)
	}
}
