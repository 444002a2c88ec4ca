package expr

import (
	"errors"
	"maps"
	"slices"
	"strconv"

	"github.com/google/cel-go/common/ast"
)

// withinFunction takes some columns and a summary. For a row, it is the summary of all the table's rows that agree with it in those columns.
const withinFunction = "within"

// A table is all the rows that a call of within may look at. It keeps what each has found, for the next group.
type table struct {
	// rows is called only by within, since most expressions have no use for so long a list.
	rows  func() []Row
	found map[*window]map[string]Value
}

func newTable(rows func() []Row) *table {
	return &table{rows: rows, found: map[*window]map[string]Value{}}
}

// A window is a call of within.
type window struct {
	keys    []int
	summary *formula
}

// columnsOf returns those of the arguments of within that name columns.
func columnsOf(arguments []ast.Expr) []ast.Expr { return arguments[:max(len(arguments)-1, 0)] }

func compileWithin(c call) (term, error) {
	usage := errors.New("within takes the names of some columns and then an aggregate, as in within(problem, max(eta))")
	if len(c.arguments) == 0 {
		return term{}, usage
	}
	w := &window{}
	for _, column := range columnsOf(c.arguments) {
		name := dottedName(column)
		place, known := c.scope.place[name]
		switch {
		case name == "":
			return term{}, usage
		case !known:
			return term{}, errors.New(c.scope.unknown(name))
		}
		w.keys = append(w.keys, place)
	}
	var err error
	if w.summary, err = c.summary(c.arguments[len(c.arguments)-1], w.keys, Null); err != nil {
		return term{}, err
	}
	return term{w.summary.program.Type, w.over}, nil
}

// dottedName returns the name that a node is, such as params.length, or "" if it is anything else.
func dottedName(e ast.Expr) string {
	if e.Kind() != ast.SelectKind {
		return e.AsIdent()
	}
	if start := dottedName(e.AsSelect().Operand()); start != "" {
		return start + "." + e.AsSelect().FieldName()
	}
	return ""
}

func (w *window) over(g group) (func(Row) Value, error) {
	if g.table.found[w] == nil {
		values, err := w.summariseParts(g.table)
		if err != nil {
			return nil, err
		}
		g.table.found[w] = values
	}
	values := g.table.found[w]
	return func(row Row) Value { return values[w.partOf(row)] }, nil
}

// summariseParts returns the value of the summary for each part of a table.
func (w *window) summariseParts(t *table) (map[string]Value, error) {
	parts := map[string][]Row{}
	for _, row := range t.rows() {
		part := w.partOf(row)
		parts[part] = append(parts[part], row)
	}
	values := make(map[string]Value, len(parts))
	for _, part := range slices.Sorted(maps.Keys(parts)) {
		var err error
		if values[part], err = w.summary.summarise(group{rows: parts[part], table: t}); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// partOf returns text that is the same for the rows that agree in the window's columns.
func (w *window) partOf(row Row) string {
	var part []byte
	for _, key := range w.keys {
		value := row(key)
		part = strconv.AppendQuote(append(part, byte(value.Type)), value.String())
	}
	return string(part)
}
