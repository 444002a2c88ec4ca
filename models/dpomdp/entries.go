package dpomdp

import (
	"fmt"

	"github.com/istate/istate/models/internal/entries"
	"github.com/istate/istate/models/internal/reading"
)

// An entry is the first line of a T, O or R statement.
type entry struct {
	line
	// actions lists the joint actions that it is for, and references holds its other fields that end in a colon.
	actions    []int32
	references [][]word
}

func (p *parser) entryAt(head line) entry {
	if len(head.fields) < 2 {
		p.Failf(head.number, "this %s entry needs a colon after its joint action", head.keyword)
	}
	return entry{line: head, actions: p.covered(head.number, p.actions, head.fields[0]), references: head.fields[1 : len(head.fields)-1]}
}

// stateIn reads a field that names a state. Its result is a list, as that of observationsIn is.
func (p *parser) stateIn(number int, field []word) []int32 {
	if len(field) != 1 {
		p.Failf(number, "expected one state's name, its number or * between two colons, but found %.60q", joined(field))
	}
	return []int32{p.reference(number, &p.states, field[0])}
}

func (p *parser) observationsIn(number int, field []word) []int32 {
	return p.covered(number, p.observations, field)
}

// accept takes an entry's body if that is one given word, on its own line or the next.
func (p *parser) accept(e entry, keyword string) bool {
	if len(e.last()) > 0 {
		return joined(e.last()) == keyword
	}
	if !p.continues() || len(p.next.last()) != 1 || p.next.last()[0].text != keyword {
		return false
	}
	p.take()
	return true
}

// numbers reads an entry's body, which must be exactly count numbers, and passes each on with its place and line.
func (p *parser) numbers(e entry, count int, shape string, use func(place, line int, value float64)) {
	found := 0
	for current := e.line; ; current = p.take() {
		for _, w := range current.last() {
			if current.keyword != "" && !reading.IsNumber(w.text) && len(current.last()) > 1 {
				p.Failf(e.number, "this %s entry needs %s after its last colon, but has %.60q; is a colon missing?", e.keyword, shape, joined(current.last()))
			}
			if value := p.Number(current.number, w.text); found < count {
				use(found, current.number, value)
			}
			found++
		}
		if !p.continues() {
			break
		}
	}
	if found != count {
		p.Failf(e.number, "this %s entry needs %s after its last colon, but has %d", e.keyword, shape, found)
	}
}

func (p *parser) probabilityEntry(e entry, table *entries.Probabilities, column string, columnsIn func(number int, field []word) []int32) {
	state := int32(entries.Every)
	if len(e.references) > 0 {
		state = p.stateIn(e.number, e.references[0])[0]
	}
	add := func(r entries.Rule) {
		p.expand(e.number, 1, len(e.actions))
		for _, action := range e.actions {
			table.Add(action, state, r)
		}
	}
	switch {
	case len(e.references) > 2:
		p.Failf(e.number, "this %s entry has too many colons; it takes at most a joint action, a state and a %s, and then its number", e.keyword, column)
	case len(e.references) == 2:
		columns := columnsIn(e.number, e.references[1])
		p.expand(e.number, 1, len(columns))
		p.numbers(e, 1, "one probability", func(_, line int, value float64) {
			for _, column := range columns {
				add(entries.Set(e.number, column, p.Probability(line, value)))
			}
		})
	case p.accept(e, "uniform"):
		add(entries.Set(e.number, entries.Every, 1/float64(table.Columns)))
	case p.accept(e, "identity"):
		if table.Columns != p.states.Size {
			p.Failf(e.number, "identity needs as many joint observations as states; write the matrix out")
		}
		add(entries.Rule{Kind: entries.IdentityRow, Line: e.number})
	case len(e.references) == 1:
		p.expand(e.number, 1, len(e.actions))
		p.numbers(e, table.Columns, fmt.Sprintf("%d probabilities, one for each %s,", table.Columns, column), table.Rows(e.actions, state))
	default:
		p.expand(e.number, p.states.Size, len(e.actions))
		p.numbers(e, p.states.Size*table.Columns, entries.MatrixShape(p.states.Size, table.Columns), table.Rows(e.actions, 0))
	}
}

func (p *parser) rewardEntry(e entry, table *rewards) {
	const most = 3 // a state, a next state and a joint observation
	if len(e.references) == 0 || len(e.references) > most {
		p.Failf(e.number, "an R entry has a joint action, a state, and perhaps a next state and a joint observation, as in R: * : state : * : * : 1")
	}
	state, next, observations := p.stateIn(e.number, e.references[0])[0], int32(entries.Every), []int32{entries.Every}
	if len(e.references) > 1 {
		next = p.stateIn(e.number, e.references[1])[0]
	}
	if len(e.references) > 2 {
		observations = p.observationsIn(e.number, e.references[2])
	}
	set := func(next, observation int32, value float64) {
		if p.costs {
			value = 0 - value // Not -value, which could be -0.
		}
		p.expand(e.number, 1, len(e.actions))
		for _, action := range e.actions {
			table.set(entries.Place{action, state, next, observation}, e.number, value)
		}
	}
	columns := p.observations.size
	switch onItsOwn := len(e.last()) == 1 && !p.continues(); {
	case len(e.references) == most || onItsOwn: // SDMStudio leaves out the references that would be *.
		p.expand(e.number, 1, len(observations))
		p.numbers(e, 1, "one number", func(_, _ int, value float64) {
			for _, observation := range observations {
				set(next, observation, value)
			}
		})
	case len(e.references) == 2:
		shape := fmt.Sprintf("%d numbers, one for each joint observation,", columns)
		p.numbers(e, columns, shape, func(place, _ int, value float64) { set(next, int32(place), value) })
	default:
		p.numbers(e, p.states.Size*columns, entries.MatrixShape(p.states.Size, columns), func(place, _ int, value float64) {
			set(int32(place/columns), int32(place%columns), value)
		})
	}
}
