package pomdpfile

import (
	"cmp"
	"slices"
)

// Entries are kept as written, wildcards unexpanded, and resolved one row at a
// time. Memory then follows the size of the file and of the finished model.

type cell struct {
	column int32
	value  float64
}

type ruleKind uint8

// All but setCell replace the whole row.
const (
	setCell ruleKind = iota
	fillRow
	listRow
	identityRow
	resetRow
)

type rule struct {
	kind        ruleKind
	order, line int
	cell        cell
	cells       []cell
}

type rowKey struct{ action, state int32 }

// A probabilityTable is the T or the O entries.
type probabilityTable struct {
	letter  string
	columns *nameSpace
	rules   map[rowKey][]rule
	count   int

	edits []*rule
	cells []cell
}

func (t *probabilityTable) add(key rowKey, r rule) {
	t.count++
	r.order = t.count
	earlier := t.rules[key]
	if r.kind != setCell {
		earlier = earlier[:0]
	}
	t.rules[key] = append(earlier, r)
}

// decisive returns the last rule that replaces a row, if any, and the later ones that edit it, in order.
func (t *probabilityTable) decisive(action, state int32) (base rule, edits []*rule) {
	lists := [4][]rule{t.rules[rowKey{action, state}], t.rules[rowKey{every, state}], t.rules[rowKey{action, every}], t.rules[rowKey{every, every}]}
	for _, list := range lists {
		if len(list) > 0 && list[0].kind != setCell && list[0].order > base.order {
			base = list[0]
		}
	}
	t.edits = t.edits[:0]
	for _, list := range lists {
		for i := len(list) - 1; i >= 0 && list[i].order > base.order; i-- {
			t.edits = append(t.edits, &list[i])
		}
	}
	slices.SortFunc(t.edits, func(a, b *rule) int { return cmp.Compare(a.order, b.order) })
	return base, t.edits
}

// size returns how many cells a rule gives a row, if the model can start in so many states.
func (t *probabilityTable) size(base rule, starts int) int {
	switch {
	case base.kind == fillRow && base.cell.value > 0:
		return t.columns.size
	case base.kind == resetRow:
		return starts
	case base.kind == identityRow:
		return 1
	default:
		return len(base.cells)
	}
}

// row returns a row's non-zero cells, which last until the next call, and the
// line that last touched it. The line is 0 if none did.
func (t *probabilityTable) row(action, state int, start []cell) (cells []cell, line int) {
	base, edits := t.decisive(int32(action), int32(state))
	cells, line = t.cells[:0], base.line
	switch base.kind {
	case fillRow:
		for column := range t.size(base, len(start)) {
			cells = append(cells, cell{int32(column), base.cell.value})
		}
	case identityRow:
		cells = append(cells, cell{int32(state), 1})
	case resetRow:
		cells = append(cells, start...)
	case listRow, setCell:
		cells = append(cells, base.cells...)
	}
	for _, edit := range edits {
		cells = append(cells, edit.cell)
		line = edit.line
	}
	slices.SortStableFunc(cells, func(a, b cell) int { return cmp.Compare(a.column, b.column) })
	t.cells = cells
	kept := cells[:0]
	for i, c := range cells {
		if overwritten := i+1 < len(cells) && cells[i+1].column == c.column; !overwritten && c.value > 0 {
			kept = append(kept, c)
		}
	}
	return kept, line
}

// A rewardKey is an action, a state, a next state and an observation.
type rewardKey [4]int32

type orderedValue struct {
	order int
	value float64
}

// A rewardTable is the R entries.
type rewardTable struct {
	values map[rewardKey]orderedValue
	count  int
	// patterns lists where wildcards have stood, a bit for each place, so that only those are looked up.
	patterns      []uint8
	byObservation bool
}

func (t *rewardTable) set(key rewardKey, value float64) {
	t.count++
	t.values[key] = orderedValue{t.count, value}
	var pattern uint8
	for place, reference := range key {
		if reference == every {
			pattern |= 1 << place
		}
	}
	if !slices.Contains(t.patterns, pattern) {
		t.patterns = append(t.patterns, pattern)
	}
	t.byObservation = t.byObservation || key[3] != every
}

func (t *rewardTable) get(key rewardKey) float64 {
	var last orderedValue
	for _, pattern := range t.patterns {
		masked := key
		for place := range masked {
			if pattern>>place&1 == 1 {
				masked[place] = every
			}
		}
		if found := t.values[masked]; found.order > last.order {
			last = found
		}
	}
	return last.value
}
