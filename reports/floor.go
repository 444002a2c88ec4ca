package reports

import (
	"fmt"
	"html"
	"html/template"
	"strings"

	"github.com/istate/istate/artifacts"
)

// cellPitch is the distance between cells in a drawing.
const cellPitch = 40

// centres returns where each cell of a floor is drawn.
func centres(floor *artifacts.Table) [][2]int {
	at := make([][2]int, floor.Rows())
	for cell := range at {
		at[cell] = [2]int{cellPitch*integer(floor, "column", cell) + cellPitch/2, cellPitch*integer(floor, "row", cell) + cellPitch/2}
	}
	return at
}

// drawFloor draws an exhibit's map with its routes: an arrow for each common move, wider if more so.
func drawFloor(e Exhibit) template.HTML {
	if e.Floor.Rows() == 0 {
		return ""
	}
	at, width, height := centres(e.Floor), 0, 0
	var ways, cells, routes, marks strings.Builder
	for cell, c := range at {
		width, height = max(width, c[0]+cellPitch/2), max(height, c[1]+cellPitch/2)
		for _, way := range []struct {
			column string
			dx, dy int
		}{{"east", 1, 0}, {"south", 0, 1}} {
			side := e.Floor.Column(way.column).At(cell).Text
			if side != "wall" {
				fmt.Fprintf(&ways, `<path class="way" d="M%d %dl%d %d"/>`, c[0], c[1], way.dx*cellPitch, way.dy*cellPitch)
			}
			if side == "door" {
				fmt.Fprintf(&cells, `<path class="door" d="M%d %dl%d %d"/>`, c[0]+way.dx*cellPitch/2-13*way.dy, c[1]+way.dy*cellPitch/2-13*way.dx, 26*way.dy, 26*way.dx)
			}
		}
		fmt.Fprintf(&cells, `<rect x="%d" y="%d" width="32" height="32" rx="5"/>`, c[0]-16, c[1]-16)
		if mark := e.Floor.Column("mark").At(cell).Text; mark != "." && mark != "r" {
			fmt.Fprintf(&marks, `<text x="%d" y="%d">%s</text>`, c[0], c[1]+5, html.EscapeString(mark))
		}
	}
	shares, busiest := e.Routes.Column("share"), 0.0
	for row := range e.Routes.Rows() {
		busiest = max(busiest, shares.At(row).Number)
	}
	for row := range e.Routes.Rows() {
		const rare = 0.08
		from, to, weight := at[integer(e.Routes, "from", row)], at[integer(e.Routes, "to", row)], shares.At(row).Number/busiest
		if weight >= rare {
			// Each arrow keeps to its right, so opposite ones do not overlap; a second robot's keeps to the middle.
			turn := map[[2]int]int{{0, cellPitch}: 90, {-cellPitch, 0}: 180, {0, -cellPitch}: 270}[[2]int{to[0] - from[0], to[1] - from[1]}]
			agent := integer(e.Routes, "agent", row)
			fmt.Fprintf(&routes, `<path class="route agent%d" stroke-width="%.1f" transform="translate(%d %d) rotate(%d)" d="M10 %dh20m-5 -4l5 4l-5 4"/>`,
				agent, 0.6+2.4*weight, from[0], from[1], turn, 6-12*agent)
		}
	}
	return template.HTML(fmt.Sprintf(`<svg class="floor" viewBox="0 0 %d %d" style="max-width:%dpx">%s%s%s%s</svg>`, width, height, width*5/4, &ways, &cells, &routes, &marks))
}

// A playedStep is one agent at one step, for the page's player. X is negative if it is nowhere on the map.
type playedStep struct {
	X, Y, Heading                              int
	State, Observation, IState, Action, Reward string
}

func playedSteps(e Exhibit) (steps [][]playedStep) {
	at, t := centres(e.Floor), e.Episode
	text := func(column string, row int) string { return display(artifacts.Field{}, t.Column(column).At(row)) }
	for row := range t.Rows() {
		s := playedStep{-1, -1, -1, text("state", row), text("observation", row), text("istate", row), text("action", row), text("reward", row)}
		if t.Column("cell").At(row).Type != artifacts.Null {
			s.X, s.Y = at[integer(t, "cell", row)][0], at[integer(t, "cell", row)][1]
		}
		if t.Column("heading").At(row).Type != artifacts.Null {
			s.Heading = integer(t, "heading", row)
		}
		if integer(t, "agent", row) == 0 {
			steps = append(steps, nil)
		}
		steps[len(steps)-1] = append(steps[len(steps)-1], s)
	}
	return steps
}
