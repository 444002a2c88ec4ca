package worlds

import (
	"fmt"
	"strings"
)

// A Map is a floor plan: cells on a grid, joined by passages and doors.
type Map struct {
	// Cells are in reading order.
	Cells []Cell
	start int
}

// A Cell is one place on a [Map].
type Cell struct {
	Row, Column int
	// Mark is the character that drew the cell.
	Mark rune
	// Sides holds what lies to the north, east, south and west.
	Sides [headings]Side

	beyond [headings]int // the cell reached by going each way, which is this one at a wall
}

// A Robot is a place on a [Map]: the index of a cell, and quarter turns clockwise from north, or -1 if it faces no way.
type Robot struct{ Cell, Heading int }

// A MapError is a fault in a drawing. Line and Column count from 1, and are 0
// for a fault of the whole.
type MapError struct {
	Line, Column int
	Cause        string
}

func (e *MapError) Error() string {
	if e.Line == 0 {
		return "map: " + e.Cause
	}
	return fmt.Sprintf("map line %d, column %d: %s", e.Line, e.Column, e.Cause)
}

// ParseMap reads a drawing of a maze, north being up. Cells stand two
// characters apart: '.' is a corridor, 'r' a room, 'S' the start and 'G' a goal.
// Between two cells, '-' or '|' is a passage and '=' a door. Anything else is a wall.
func ParseMap(drawing string) (*Map, error) {
	m, err := parsePlan(drawing, ".rSG")
	if err != nil {
		return nil, err
	}
	starts, goals := 0, 0
	for i, cell := range m.Cells {
		switch cell.Mark {
		case 'S':
			m.start = i
			starts++
		case 'G':
			goals++
		}
	}
	if starts != 1 || goals == 0 {
		return nil, &MapError{Cause: fmt.Sprintf("a maze needs one S and at least one G, but has %d and %d", starts, goals)}
	}
	return m, nil
}

type point struct{ line, column int }

func parsePlan(drawing, marks string) (*Map, error) {
	m := &Map{}
	index := map[point]int{}
	var lines [][]rune
	var origin point
	for i, line := range strings.Split(drawing, "\n") {
		lines = append(lines, []rune(line))
		for j, mark := range lines[i] {
			if mark == '\t' {
				return nil, &MapError{i + 1, j + 1, "a tab has no fixed width; use spaces"}
			}
			if !strings.ContainsRune(marks, mark) {
				continue
			}
			if len(m.Cells) == 0 {
				origin = point{i, j}
			}
			if (i-origin.line)%2 != 0 || (j-origin.column)%2 != 0 {
				return nil, &MapError{i + 1, j + 1, fmt.Sprintf("cell %q is off the grid; cells stand two characters apart, both ways", mark)}
			}
			index[point{i, j}] = len(m.Cells)
			here := len(m.Cells)
			m.Cells = append(m.Cells, Cell{Row: (i - origin.line) / 2, Column: j / 2, Mark: mark, beyond: [headings]int{here, here, here, here}})
		}
	}
	for i, line := range lines {
		for j, mark := range line {
			if strings.ContainsRune("-|=", mark) && !m.join(index, point{i, j}, mark) {
				return nil, &MapError{i + 1, j + 1, fmt.Sprintf("%q does not join two cells", mark)}
			}
		}
	}
	return m, nil
}

// join opens the way between the cells on either side of a point, if there are two.
func (m *Map) join(index map[point]int, at point, mark rune) bool {
	side := Open
	if mark == '=' {
		side = Door
	}
	for _, way := range []int{east, south} {
		from, found := index[point{at.line - rowStep[way], at.column - columnStep[way]}]
		to, foundToo := index[point{at.line + rowStep[way], at.column + columnStep[way]}]
		if found && foundToo {
			back := (way + 2) % headings
			m.Cells[from].Sides[way], m.Cells[from].beyond[way] = side, to
			m.Cells[to].Sides[back], m.Cells[to].beyond[back] = side, from
			return true
		}
	}
	return false
}

// mustPlan reads one of this package's own drawings.
func mustPlan(drawing, marks string) *Map {
	m, err := parsePlan(drawing, marks)
	if err != nil {
		panic(err)
	}
	return m
}

func (m *Map) find(mark rune) int {
	for i, cell := range m.Cells {
		if cell.Mark == mark {
			return i
		}
	}
	return -1
}
