package pomdpfile

import "fmt"

func (p *parser) entries() {
	p.moves = probabilityTable{letter: "T", columns: &p.states, rules: map[rowKey][]rule{}}
	p.sensors = probabilityTable{letter: "O", columns: &p.observations, rules: map[rowKey][]rule{}}
	p.rewards.values = map[rewardKey]orderedValue{}
	for p.token.kind != endOfFile {
		switch p.token.text {
		case "T":
			p.probabilityEntry(&p.moves)
		case "O":
			if p.isMDP() {
				p.failf(p.token.line, `an O entry needs an "observations:" line before the entries`)
			}
			p.probabilityEntry(&p.sensors)
		case "R":
			p.rewardEntry()
		case "start":
			p.startStatement()
		default:
			p.unexpected()
		}
	}
}

// head reads an entry's letter and its references, which come from the given name spaces in turn.
func (p *parser) head(into *rewardKey, spaces ...*nameSpace) (letter token, count int) {
	letter = p.take()
	p.expectColon(letter)
	for count == 0 || p.accept(":") {
		if count == len(spaces) {
			p.failf(letter.line, "this %s entry has too many colons; it takes at most %d references, and no colon before its number", letter.text, len(spaces))
		}
		into[count] = p.reference(spaces[count])
		count++
	}
	return letter, count
}

func (p *parser) probabilityEntry(table *probabilityTable) {
	var at rewardKey
	letter, references := p.head(&at, &p.actions, &p.states, table.columns)
	key, width := rowKey{at[0], at[1]}, table.columns.size
	if references == 1 {
		key.state = every
	}
	switch keyword := p.token; {
	case references == 3:
		p.numbers(letter, 1, "one probability", func(_, line int, value float64) {
			r := rule{kind: setCell, line: letter.line, cell: cell{at[2], p.checkProbability(line, value)}}
			if at[2] == every {
				r.kind = fillRow
			}
			table.add(key, r)
		})
	case p.accept("uniform"):
		table.add(key, rule{kind: fillRow, line: letter.line, cell: cell{value: 1 / float64(width)}})
	case p.accept("identity"):
		if width != p.states.size {
			p.failf(keyword.line, "identity needs as many observations as states; write the matrix out")
		}
		table.add(key, rule{kind: identityRow, line: letter.line})
	case letter.text == "T" && p.accept("reset"):
		table.add(key, rule{kind: resetRow, line: letter.line})
	case references == 2:
		p.probabilityRows(table, letter, key, 1, fmt.Sprintf("%d probabilities, one for each %s", width, table.columns.what))
	default:
		key.state = 0
		p.probabilityRows(table, letter, key, p.states.size, matrixShape(p.states.size, width))
	}
}

func matrixShape(rows, columns int) string {
	return fmt.Sprintf("%d x %d = %d numbers", rows, columns, rows*columns)
}

// probabilityRows reads whole rows, the first of them for key and the others for the states after it.
func (p *parser) probabilityRows(table *probabilityTable, letter token, key rowKey, rows int, shape string) {
	width := table.columns.size
	var r rule
	p.numbers(letter, rows*width, shape, func(place, line int, value float64) {
		column := place % width
		if column == 0 {
			r = rule{kind: listRow, line: line}
		}
		if p.checkProbability(line, value) > 0 {
			r.cells = append(r.cells, cell{int32(column), value})
		}
		if column == width-1 {
			table.add(rowKey{key.action, key.state + int32(place/width)}, r)
		}
	})
}

func (p *parser) rewardEntry() {
	spaces := []*nameSpace{&p.actions, &p.states, &p.states, &p.observations}
	if p.isMDP() {
		spaces = spaces[:3]
	}
	at := rewardKey{every, every, every, every}
	letter, references := p.head(&at, spaces...)
	rows, columns, shape := 1, 1, "one number"
	last := len(spaces) - 1
	switch len(spaces) - references {
	case 0:
	case 1:
		columns = spaces[last].size
		shape = fmt.Sprintf("%d numbers, one for each %s (for one reward, end the entry with \": *\" and the number)", columns, spaces[last].what)
	case 2:
		rows, columns = p.states.size, spaces[last].size
		shape = matrixShape(rows, columns) + ` (for one reward, end the entry with ": * : *" and the number)`
	default:
		p.failf(letter.line, "an R entry needs an action and a state, as in R: action : state : * : * 1")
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
		p.rewards.set(at, value)
	})
}
