package exhibit

import (
	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/worlds"
)

// A Floor is a problem's map, and where its states put the robots.
type Floor struct {
	plan   *worlds.Map
	robots func(state int) []worlds.Robot
}

// mostCells is the largest map worth drawing.
const mostCells = 2500

// FloorOf returns a world's floor, or nil if it has none that can be drawn. The world may be nil.
func FloorOf(world worlds.Builder) *Floor {
	mapper, hasMap := world.(worlds.Mapper)
	if !hasMap {
		return nil
	}
	plan, robots, err := mapper.Floor()
	if err != nil || len(plan.Cells) > mostCells {
		return nil
	}
	return &Floor{plan, robots}
}

func (f *Floor) robot(state, agent int) worlds.Robot {
	if f != nil {
		if robots := f.robots(state); agent < len(robots) {
			return robots[agent]
		}
	}
	return worlds.Robot{Cell: -1, Heading: -1}
}

// Cells lists the floor's cells. It is empty for a nil floor.
func (f *Floor) Cells() *artifacts.Table {
	t := newTable(
		field(artifacts.Int, "row", "From the north."), field(artifacts.Int, "column", "From the west."), field(artifacts.Text, "mark", "The character that drew the cell."),
		field(artifacts.Text, "east", "wall, open or door."), field(artifacts.Text, "south", "wall, open or door."),
	)
	for i := 0; f != nil && i < len(f.plan.Cells); i++ {
		c := f.plan.Cells[i]
		addRow(t, artifacts.IntValue(c.Row), artifacts.IntValue(c.Column), artifacts.TextValue(string(c.Mark)),
			artifacts.TextValue(c.Sides[1].String()), artifacts.TextValue(c.Sides[2].String()))
	}
	return t
}

func emptyRoutes() *artifacts.Table {
	return newTable(
		field(artifacts.Int, "agent", "The robot, from 0."), field(artifacts.Int, "from", "A row of the floor table."), field(artifacts.Int, "to", "Its neighbour."),
		field(artifacts.Float, "share", "The share of steps that make this move."),
	)
}

// Routes counts, over a simulation, each robot's moves between neighbouring cells. It is empty for a nil floor.
func (f *Floor) Routes(m *models.POMDP, policy *models.Policy) (*artifacts.Table, error) {
	const steps = 20_000
	t := emptyRoutes()
	if f == nil {
		return t, nil
	}
	type move struct{ agent, from, to int }
	var order []move
	counts, last, taken := map[move]int{}, []worlds.Robot(nil), 0
	err := play(m, policy, 1, func(s frame) bool { return m.Absorbing(s.state) }, func(s frame) bool {
		robots := f.robots(s.state)
		for agent := range min(len(robots), len(last)) {
			a, b := f.plan.Cells[last[agent].Cell], f.plan.Cells[robots[agent].Cell]
			if rows, columns := a.Row-b.Row, a.Column-b.Column; rows*rows+columns*columns == 1 {
				made := move{agent, last[agent].Cell, robots[agent].Cell}
				counts[made]++
				if counts[made] == 1 {
					order = append(order, made)
				}
			}
		}
		last, taken = robots, taken+1
		return taken < steps
	})
	for _, made := range order {
		addRow(t, artifacts.IntValue(made.agent), artifacts.IntValue(made.from), artifacts.IntValue(made.to), artifacts.FloatValue(float64(counts[made])/steps))
	}
	return t, err
}
