package pomdpfile

import (
	"fmt"

	"github.com/istate/istate/models/internal/entries"
	"github.com/istate/istate/models/internal/reading"
)

// body reads all that follows the preamble.
func (p *parser) body() *entries.Model {
	m := entries.New(p.Session, &p.states, p.actions.Size, p.observations.Size)
	rewards := &entries.LastRewards{}
	for p.token.kind != endOfFile {
		switch p.token.text {
		case "T":
			p.probabilityEntry(m.Moves, &p.states)
		case "O":
			if p.isMDP() {
				p.Failf(p.token.line, `an O entry needs an "observations:" line before the entries`)
			}
			p.probabilityEntry(m.Sensors, &p.observations)
		case "R":
			p.rewardEntry(rewards)
		case "start":
			p.startStatement()
		default:
			p.unexpected()
		}
	}
	m.ActionName = p.actions.Name
	m.Start = p.start
	m.Rewards = rewards
	m.LastLine = p.token.line
	return m
}

// head reads an entry's letter and its references, which come from the given names in turn. Those that it lacks are wildcards.
func (p *parser) head(names ...*reading.Names) (letter token, at entries.Place, count int) {
	at = entries.Place{entries.Every, entries.Every, entries.Every, entries.Every}
	letter = p.take()
	p.expectColon(letter)
	for count < len(names) && (count == 0 || p.accept(":")) {
		at[count] = p.reference(names[count])
		count++
	}
	// Julia's writer puts a colon before the number.
	if count == len(names) && p.accept(":") && (!p.token.isNumber() || p.beforeColon()) {
		p.Failf(letter.line, "this %s entry has too many colons; it takes at most %d references, and then its number", letter.text, len(names))
	}
	return letter, at, count
}

func (p *parser) probabilityEntry(table *entries.Probabilities, columns *reading.Names) {
	letter, at, references := p.head(&p.actions, &p.states, columns)
	action, state := at[entries.Action], at[entries.State]
	switch keyword := p.token; {
	case references == 3:
		p.numbers(letter, 1, "one probability", func(_, line int, value float64) {
			table.Add(action, state, entries.Set(letter.line, at[2], p.Probability(line, value)))
		})
	case p.accept("uniform"):
		table.Add(action, state, entries.Set(letter.line, entries.Every, 1/float64(columns.Size)))
	case p.accept("identity"):
		if columns.Size != p.states.Size {
			p.Failf(keyword.line, "identity needs as many observations as states; write the matrix out")
		}
		table.Add(action, state, entries.Rule{Kind: entries.IdentityRow, Line: letter.line})
	case letter.text == "T" && p.accept("reset"):
		table.Add(action, state, entries.Rule{Kind: entries.ResetRow, Line: letter.line})
	case references == 2:
		shape := fmt.Sprintf("%d probabilities, one for each %s", columns.Size, columns.What)
		p.numbers(letter, columns.Size, shape, table.Rows([]int32{action}, state))
	default:
		p.numbers(letter, p.states.Size*columns.Size, entries.MatrixShape(p.states.Size, columns.Size), table.Rows([]int32{action}, 0))
	}
}

func (p *parser) rewardEntry(rewards *entries.LastRewards) {
	names := []*reading.Names{&p.actions, &p.states, &p.states, &p.observations}
	if p.isMDP() {
		names = names[:3]
	}
	letter, at, references := p.head(names...)
	rows, columns, shape := 1, 1, "one number"
	last := len(names) - 1
	switch len(names) - references {
	case 0:
	case 1:
		columns = names[last].Size
		shape = fmt.Sprintf("%d numbers, one for each %s (for one reward, end the entry with \": *\" and the number)", columns, names[last].What)
	case 2:
		rows, columns = p.states.Size, names[last].Size
		shape = entries.MatrixShape(rows, columns) + ` (for one reward, end the entry with ": * : *" and the number)`
	default:
		p.Failf(letter.line, "an R entry needs an action and a state, as in R: action : state : * : * 1")
	}
	p.numbers(letter, rows*columns, shape, func(place, _ int, value float64) {
		if references <= last {
			at[last] = int32(place % columns)
		}
		if references < last {
			at[last-1] = int32(place / columns)
		}
		if p.costs {
			value = 0 - value
		}
		rewards.Set(at, value)
	})
}
