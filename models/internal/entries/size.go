package entries

import (
	"maps"
	"slices"

	"github.com/istate/istate/models"
)

// countCells returns at least how many probabilities a table holds. It refuses one that is too dense, before any of it is expanded.
func (t *Probabilities) countCells() (total int) {
	states, actions := map[int32]bool{}, map[int32]bool{}
	for key := range t.rules {
		states[key.state] = true
		actions[key.action] = true
	}
	actionClasses := classesOf(t.model.Actions, actions)
	for _, state := range classesOf(t.model.States.Size, states) {
		t.model.session.CheckStop()
		for _, action := range actionClasses {
			base, edits := t.decisive(action.first, state.first)
			cells := max(t.width(base)+len(edits), 1) // The model has a stand-in for an empty row.
			total += state.count * action.count * cells
			if total > models.MaxEntries {
				if len(edits) > 0 {
					base = *edits[0]
				}
				t.model.session.Failf(base.Line, "the %s entries cover more than the limit of %d probabilities; "+
					"uniform and * fill whole rows, so list the possible outcomes instead", t.Letter, models.MaxEntries)
			}
		}
	}
	return total
}

// A class is states, or actions, that a table's entries treat alike.
type class struct {
	first int32
	count int
}

// classesOf gives each index that entries name a class of its own, and puts each stretch
// between them in one. So measuring costs what the file does, however many states it declares.
func classesOf(size int, named map[int32]bool) (classes []class) {
	next := int32(0)
	addStretch := func(end int32) {
		if next < end {
			classes = append(classes, class{next, int(end - next)})
		}
	}
	for _, index := range slices.Sorted(maps.Keys(named)) {
		if index != Every {
			addStretch(index)
			classes = append(classes, class{index, 1})
			next = index + 1
		}
	}
	addStretch(int32(size))
	return classes
}
