package pomdpx

import (
	"cmp"
	"slices"
	"strings"

	"github.com/istate/istate/models/internal/reading"
)

// A table is a <CondProb> or a <Func>. It has a row for each combination of its parents' values.
//
// Entries are kept as written, and a row is worked out from those that cover it when it is
// needed. Memory then follows the size of the file, and not that of the table, which may be vast.
type table struct {
	*reading.Session
	line    int
	subject *variable
	parents []*variable

	patterns []*pattern
	count    int

	// known holds the rows that have been worked out, by the number of their parents' values. It is nil for a table with too many.
	known [][]reading.Cell
	// room is how many more cells may be kept in it.
	room int

	covering []*entry // scratch
	cells    []reading.Cell
}

// A pattern is the entries that name values for the same parents, by the number that those values make.
type pattern struct {
	named   group
	entries map[int][]*entry
}

func newTable(session *reading.Session, line int, subject *variable, parents []*variable) *table {
	const mostRows, mostKnownRows, mostKnownCells = 1 << 36, 1 << 16, 1 << 18
	t := &table{Session: session, line: line, subject: subject, parents: parents, room: mostKnownCells}
	rows := 1.0
	for _, parent := range parents {
		rows *= float64(parent.values.Size)
	}
	if rows > mostRows {
		t.Failf(line, "the parents of %s have %.3g combinations of values, and the limit is %.3g", subject.name, rows, float64(mostRows))
	}
	if rows <= mostKnownRows && subject.role != reward {
		t.known = make([][]reading.Cell, int(rows))
	}
	return t
}

// add takes an entry, with its item for each parent.
func (t *table) add(e *entry, items []int32) {
	t.count++
	e.order = t.count
	var named group
	for i, parent := range t.parents {
		if items[i] >= 0 {
			parent.value = items[i]
			named.variables = append(named.variables, parent)
		}
	}
	i := slices.IndexFunc(t.patterns, func(p *pattern) bool { return slices.Equal(p.named.variables, named.variables) })
	if i < 0 {
		i = len(t.patterns)
		t.patterns = append(t.patterns, &pattern{named: named, entries: map[int][]*entry{}})
	}
	earlier := t.patterns[i].entries[named.number()]
	if e.coversRow() {
		earlier = nil
	}
	t.patterns[i].entries[named.number()] = append(earlier, e)
}

func (e *entry) coversRow() bool { return e.own < 0 }

// decisive returns the entries that decide the row of the parents' present values, in order. They last until the next call.
func (t *table) decisive() []*entry {
	t.covering = t.covering[:0]
	for _, p := range t.patterns {
		t.covering = append(t.covering, p.entries[p.named.number()]...)
	}
	slices.SortFunc(t.covering, func(a, b *entry) int { return cmp.Compare(a.order, b.order) })
	for i, e := range slices.Backward(t.covering) {
		if e.coversRow() {
			return t.covering[i:]
		}
	}
	return t.covering
}

// value returns a reward, for the parents' present values.
func (t *table) value() float64 {
	for _, e := range t.decisive() {
		return e.numbers[group{variables: e.walked}.number()]
	}
	return 0
}

// row returns the subject's distribution, for the parents' present values. It lasts until the next call, and is empty if the file gives none.
func (t *table) row() []reading.Cell {
	if t.known == nil {
		return t.workOutRow()
	}
	known := &t.known[group{variables: t.parents}.number()]
	if *known != nil {
		return *known
	}
	row := t.workOutRow()
	if len(row) <= t.room {
		t.room -= len(row)
		*known = slices.Clone(row)
	}
	return row
}

func (t *table) workOutRow() []reading.Cell {
	t.CheckStop()
	cells, line := t.cells[:0], 0
	for _, e := range t.decisive() {
		cells = e.appendCells(cells, t.subject.values.Size)
		line = e.line
	}
	if t.cells = reading.Latest(cells); len(t.cells) > 0 {
		t.Normalise(t.cells, line, t.describeRow)
		reading.Rescale(t.cells) // Or the slight errors of many tables would add up in their product.
	}
	return t.cells
}

// refuseEmpty fails at the present row, which is empty and has turned out to be needed.
func (t *table) refuseEmpty() {
	if entries := t.decisive(); len(entries) > 0 {
		t.Failf(entries[len(entries)-1].line, "%s sums to 0, not 1; only a row that nothing can reach may be empty", t.describeRow())
	}
	t.Failf(t.line, "no entry gives %s; every combination of the parents' values that can be reached needs probabilities", t.describeRow())
}

// appendCells adds what an entry says of the present row, which has so many columns.
func (e *entry) appendCells(cells []reading.Cell, columns int) []reading.Cell {
	place := group{variables: e.walked}.number()
	chance := 1 / float64(columns)
	switch {
	case e.form == identity:
		return append(cells, reading.Cell{Column: int32(place), Value: 1})
	case e.form == listed && e.own == each:
		for column, value := range e.numbers[place*columns:][:columns] {
			if value > 0 {
				cells = append(cells, reading.Cell{Column: int32(column), Value: value})
			}
		}
		return cells
	case e.form == listed:
		chance = e.numbers[place]
	}
	if e.coversRow() {
		return reading.Fill(cells, columns, chance)
	}
	return append(cells, reading.Cell{Column: e.own, Value: chance})
}

func (t *table) describeRow() string {
	var given []string
	for _, parent := range t.parents {
		given = append(given, parent.name+"="+parent.values.Name(int(parent.value)))
	}
	if given == nil {
		return "P(" + t.subject.name + ")"
	}
	return "P(" + t.subject.name + " | " + strings.Join(given, " ") + ")"
}
