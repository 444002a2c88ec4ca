// Package entries holds the T, O and R entries of .POMDP and .dpomdp files, in which a later entry overrides an earlier.
//
// Entries are kept as written, wildcards unexpanded, and resolved one row at a
// time. Memory then follows the size of the file and of the finished model.
package entries

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/istate/istate/models/internal/reading"
)

// Every stands for the wildcard *.
const Every = -1

// A RuleKind is what a [Rule] does.
type RuleKind uint8

// All but SetCell replace the whole row.
const (
	SetCell RuleKind = iota
	FillRow
	ListRow
	IdentityRow
	ResetRow
)

// A Rule is what one entry does to a row.
type Rule struct {
	Kind RuleKind
	Line int
	// Cell is for SetCell and, without its column, for FillRow. Cells is for ListRow.
	Cell  reading.Cell
	Cells []reading.Cell

	order int
}

// Set returns the rule that gives a probability to one column, or to [Every] one.
func Set(line int, column int32, probability float64) Rule {
	r := Rule{Kind: SetCell, Line: line, Cell: reading.Cell{Column: column, Value: probability}}
	if column == Every {
		r.Kind = FillRow
	}
	return r
}

type rowKey struct{ action, state int32 }

// Probabilities is the T or the O entries. It has a row for each action and state.
type Probabilities struct {
	// Letter begins its entries.
	Letter  string
	Columns int

	model *Model
	rules map[rowKey][]Rule
	count int

	edits []*Rule
	cells []reading.Cell
}

// Add applies a rule to the row of an action and a state, either of which may be [Every].
func (t *Probabilities) Add(action, state int32, r Rule) {
	t.count++
	r.order = t.count
	key := rowKey{action, state}
	earlier := t.rules[key]
	if r.Kind != SetCell {
		earlier = earlier[:0]
	}
	t.rules[key] = append(earlier, r)
}

// Rows returns a function that takes the numbers of whole rows in turn, each with its place and its line.
// The first row is for some actions and a state, and any others are for the states after that one.
func (t *Probabilities) Rows(actions []int32, firstState int32) func(place, line int, value float64) {
	var r Rule
	return func(place, line int, value float64) {
		column := place % t.Columns
		if column == 0 {
			r = Rule{Kind: ListRow, Line: line}
		}
		if t.model.session.Probability(line, value) > 0 {
			r.Cells = append(r.Cells, reading.Cell{Column: int32(column), Value: value})
		}
		if column < t.Columns-1 {
			return
		}
		for _, action := range actions {
			t.Add(action, firstState+int32(place/t.Columns), r)
		}
	}
}

// MatrixShape says how many numbers a matrix needs.
func MatrixShape(rows, columns int) string {
	return fmt.Sprintf("%d x %d = %d numbers", rows, columns, rows*columns)
}

// decisive returns the last rule that replaces a row, if any, and the later ones that edit it, in order.
func (t *Probabilities) decisive(action, state int32) (base Rule, edits []*Rule) {
	lists := [4][]Rule{t.rules[rowKey{action, state}], t.rules[rowKey{Every, state}], t.rules[rowKey{action, Every}], t.rules[rowKey{Every, Every}]}
	for _, list := range lists {
		if len(list) > 0 && list[0].Kind != SetCell && list[0].order > base.order {
			base = list[0]
		}
	}
	t.edits = t.edits[:0]
	for _, list := range lists {
		for i := len(list) - 1; i >= 0 && list[i].order > base.order; i-- {
			t.edits = append(t.edits, &list[i])
		}
	}
	slices.SortFunc(t.edits, func(a, b *Rule) int { return cmp.Compare(a.order, b.order) })
	return base, t.edits
}

// width returns how many cells a rule gives a row.
func (t *Probabilities) width(base Rule) int {
	switch {
	case base.Kind == FillRow && base.Cell.Value > 0:
		return t.Columns
	case base.Kind == ResetRow:
		return cmp.Or(len(t.model.Start), t.model.States.Size)
	case base.Kind == IdentityRow:
		return 1
	default:
		return len(base.Cells)
	}
}

// row returns a row's non-zero cells, which last until the next call. It fails unless they are a distribution, or there are none.
func (t *Probabilities) row(action, state int) []reading.Cell {
	if line := t.workOut(action, state); len(t.cells) > 0 {
		t.model.session.Normalise(t.cells, line, func() string { return t.rowName(action, state) })
	}
	return t.cells
}

// refuseEmpty fails at a row with no cells, which has turned out to be needed.
func (t *Probabilities) refuseEmpty(action, state int) {
	m, name := t.model, t.rowName(action, state)
	if line := t.workOut(action, state); line > 0 {
		m.session.Failf(line, "%s sums to 0, not 1; only a row that nothing can reach may be empty", name)
	}
	m.session.Failf(m.LastLine, "the file ends with no entry for the row %q; every action needs %s probabilities in every state that can be reached", name, t.Letter)
}

func (t *Probabilities) rowName(action, state int) string {
	return fmt.Sprintf("%s: %s : %s", t.Letter, t.model.ActionName(action), t.model.States.Name(state))
}

// workOut leaves a row's non-zero cells in t.cells. It returns the line of the row's last entry, or 0 if it has none.
func (t *Probabilities) workOut(action, state int) (line int) {
	m := t.model
	m.session.CheckStop()
	base, edits := t.decisive(int32(action), int32(state))
	cells, line := t.cells[:0], base.Line
	switch base.Kind {
	case FillRow:
		cells = reading.Fill(cells, t.Columns, base.Cell.Value)
	case IdentityRow:
		cells = append(cells, reading.Cell{Column: int32(state), Value: 1})
	case ResetRow:
		cells = append(cells, m.Start...)
	case ListRow, SetCell:
		cells = append(cells, base.Cells...)
	}
	for _, edit := range edits {
		cells = append(cells, edit.Cell)
		line = edit.Line
	}
	t.cells = reading.Latest(cells)
	return line
}
