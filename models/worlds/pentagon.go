package worlds

import (
	"strings"

	"github.com/istate/istate/models"
)

// pentagonMap is the maze of Cassandra (1998).
const pentagonMap = `
  .-.-.-.-.-.-.-.-.
  |       |       |
  .       .       .
  |       |       |
  .       .       .
  |       |       |
  .     .-.-.=G   .
  |     |   |     |
  .-.-.-.   .-.-.-.=r
  |     |   |     |
  .     .-.-.     .
  |       |       |
  .       .       .
  |       |       |
  .       .=r     .
  |       |       |
S=.-.-.-.-.-.-.-.-.
`

// Pentagon returns the paper's maze, with its published noise.
func Pentagon() (*models.POMDP, error) {
	plan, err := ParseMap(strings.Trim(pentagonMap, "\n"))
	if err != nil {
		return nil, err
	}
	return Maze{
		Map: plan, ForwardStay: 0.11, ForwardDouble: 0.01, TurnStay: 0.05, TurnHalf: 0.05,
		Misread: [3][3]float64{Wall: {Open: 0.05, Door: 0.05}, Open: {Wall: 0.03, Door: 0.07}, Door: {Wall: 0.15, Open: 0.15}},
	}.Model()
}

// PentagonKind describes [Pentagon] to specs, which may change its noise.
var PentagonKind = Kind{
	Name: "pentagon", Summary: "Cassandra's Pentagon (1998), a maze in which a robot with noisy sensors must find the goal.",
	Field: "maze", Builder: mazeParameters{},
	Schema: mapComment + `
		map: *#PentagonMap | string & !=""` + noiseSchema + `
		// Cassandra's Pentagon (1998).
		#PentagonMap: """` + strings.ReplaceAll(pentagonMap, "\n", "\n\t\t\t") + `"""`,
}

// MazeKind describes a [Maze] of the user's own drawing to specs.
var MazeKind = Kind{
	Name: "maze", Summary: "A maze of your own, with Pentagon's noise by default.", ChosenBy: "map", Builder: mazeParameters{},
	Schema: mapComment + `
		map?: string & !=""` + noiseSchema,
}

const mapComment = `
		// Cells stand two characters apart: "." is a corridor, "r" a room, "S" the
		// start, facing east, and "G" a goal. "-" and "|" are passages, and "=" a door.`

const noiseSchema = `
		// The chances that moving forward covers no cell, and two cells.
		forward: {stay: *0.11 | #Chance, double: *0.01 | #Chance}
		// The chances that a turn does nothing, and turns right round.
		turn: {stay: *0.05 | #Chance, half: *0.05 | #Chance}
		// The chances that a wall, a passage and a door are read as something else.
		misread: {
			wall: {open: *0.05 | #Chance, door: *0.05 | #Chance}
			open: {wall: *0.03 | #Chance, door: *0.07 | #Chance}
			door: {wall: *0.15 | #Chance, open: *0.15 | #Chance}
		}
		// The cost of declaring away from the goal.
		penalty: *0 | number
		// Whether a right declaration ends the task, with discount 0.99, or leads back to the start.
		episodic: *false | bool`

type mazeParameters struct {
	Map     string
	Forward struct{ Stay, Double float64 }
	Turn    struct{ Stay, Half float64 }
	Misread struct {
		Wall struct{ Open, Door float64 }
		Open struct{ Wall, Door float64 }
		Door struct{ Wall, Open float64 }
	}
	Penalty  float64
	Episodic bool
}

func (p mazeParameters) Model() (*models.POMDP, error) {
	plan, err := ParseMap(p.Map)
	if err != nil {
		return nil, err
	}
	wrong := p.Misread
	return Maze{
		Map: plan, ForwardStay: p.Forward.Stay, ForwardDouble: p.Forward.Double, TurnStay: p.Turn.Stay, TurnHalf: p.Turn.Half,
		Misread: [3][3]float64{
			Wall: {Open: wrong.Wall.Open, Door: wrong.Wall.Door},
			Open: {Wall: wrong.Open.Wall, Door: wrong.Open.Door},
			Door: {Wall: wrong.Door.Wall, Open: wrong.Door.Open},
		},
		Penalty: p.Penalty, Episodic: p.Episodic,
	}.Model()
}

func (p mazeParameters) Floor() (*Map, func(state int) []Robot, error) {
	plan, err := ParseMap(p.Map)
	return plan, Maze{Map: plan}.Robots, err
}
