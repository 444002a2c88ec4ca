package pomdpfile

import (
	"cmp"
	"maps"
	"slices"

	"github.com/istate/istate/models"
)

// measure refuses tables that are too dense, before any of them is expanded.
func (p *parser) measure() models.Size {
	size := models.Size{States: p.states.size, Actions: p.actions.size, Observations: cmp.Or(p.observations.size, p.states.size)}
	size.Transitions = p.countCells(&p.moves)
	if !p.isMDP() {
		p.countCells(&p.sensors)
	}
	return size
}

func (p *parser) countCells(table *probabilityTable) (total int) {
	starts := cmp.Or(len(p.start), p.states.size)
	states, actions := map[int32]bool{}, map[int32]bool{}
	for key := range table.rules {
		states[key.state], actions[key.action] = true, true
	}
	actionClasses := classesOf(p.actions.size, actions)
	for _, state := range classesOf(p.states.size, states) {
		p.checkStop()
		for _, action := range actionClasses {
			base, edits := table.decisive(action.first, state.first)
			if base.order == 0 && len(edits) == 0 {
				return 0 // Building will stop here, with a better message.
			}
			total += state.count * action.count * (table.size(base, starts) + len(edits))
			if total > models.MaxEntries {
				if len(edits) > 0 {
					base = *edits[0]
				}
				p.failf(base.line, "the %s entries cover more than the limit of %d probabilities; uniform and * fill whole rows, so list the possible outcomes instead", table.letter, models.MaxEntries)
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
		if index != every {
			addStretch(index)
			classes = append(classes, class{index, 1})
			next = index + 1
		}
	}
	addStretch(int32(size))
	return classes
}
