// Package worlds builds the paper's three problems, and mazes of one's own.
package worlds

import (
	"fmt"

	"github.com/istate/istate/models"
)

// A Side is what a robot has beside it, and what its sensors report.
type Side uint8

// The sides, numbered as in a maze's observations.
const (
	Wall Side = iota
	Open
	Door
)

var sideNames = [...]string{"wall", "open", "door"}

func (s Side) String() string { return sideNames[s] }

const (
	north = iota
	east
	south
	west
	headings
)

// The factory's robots wait where a maze's robot declares.
const (
	forward = iota
	left
	right
	declare
	wait = declare
)

var (
	headingNames = [headings]string{"N", "E", "S", "W"}
	rowStep      = [headings]int{-1, 0, 1, 0}
	columnStep   = [headings]int{0, 1, 0, -1}
)

// A Maze is a robot navigation problem in the manner of Cassandra (1998).
// The robot starts facing east and must declare that it is at the goal.
// State 4*cell + heading has it in a cell, facing north, east, south or west;
// one last state follows a right declaration.
type Maze struct {
	Map *Map
	// ForwardStay and ForwardDouble are the chances that moving forward covers
	// no cell and two cells.
	ForwardStay, ForwardDouble float64
	// TurnStay and TurnHalf are the chances that a turn does nothing and turns right round.
	TurnStay, TurnHalf float64
	// Misread[a][b] is the chance that side a is read as b. The diagonal is ignored.
	Misread [3][3]float64
	// Penalty is the cost of declaring away from the goal.
	Penalty float64
	// Episodic makes a right declaration end the task, with discount 0.99.
	// Otherwise the robot returns to the start.
	Episodic bool
}

const episodicDiscount = 0.99

// Model builds the maze's POMDP.
func (z Maze) Model() (*models.POMDP, error) {
	reads := z.Misread
	sums := map[string]float64{"forward": z.ForwardStay + z.ForwardDouble, "turn": z.TurnStay + z.TurnHalf}
	for side := range reads {
		reads[side][side] = 0
		wrong := reads[side][Wall] + reads[side][Open] + reads[side][Door]
		reads[side][side], sums[sideNames[side]] = max(0, 1-wrong), wrong
	}
	for _, name := range []string{"forward", "turn", "wall", "open", "door"} {
		if sums[name] > 1+1e-12 {
			return nil, fmt.Errorf("the maze's %s noise sums to %.6g, which is more than 1", name, sums[name])
		}
	}

	const readings = 27
	observations := make([]string, readings, readings+1)
	for y := range observations {
		observations[y] = fmt.Sprintf("%s-%s-%s", sideNames[y%3], sideNames[y/3%3], sideNames[y/9]) // Left to right.
	}
	done := z.doneState()
	definition := models.Definition{
		States:   done + 1,
		Agents:   []models.Agent{{Actions: []string{"forward", "left", "right", "declare"}, Observations: append(observations, "done")}},
		Discount: 1,
		Start:    func(in func(int, float64)) { in(z.startState(), 1) },
		Move:     z.move,
		StateName: func(state int) string {
			if state == done {
				return "done"
			}
			cell := z.Map.Cells[state/headings]
			return fmt.Sprintf("r%dc%d-%s", cell.Row, cell.Column, headingNames[state%headings])
		},
		Observe: func(state int, see func(int, float64)) {
			if state == done {
				see(readings, 1)
				return
			}
			sides := z.Map.Cells[state/headings].Sides
			read := func(turns int) *[3]float64 { return &reads[sides[(state+turns)%headings]] }
			onRight, ahead, onLeft := read(1), read(0), read(3)
			for y := range readings {
				see(y, onRight[y/9]*ahead[y/3%3]*onLeft[y%3])
			}
		},
	}
	if z.Episodic {
		definition.Discount = episodicDiscount
	}
	return models.New(definition)
}

// Robots returns where a state puts the robot, or nothing after a right declaration.
func (z Maze) Robots(state int) []Robot {
	if state == z.doneState() {
		return nil
	}
	return []Robot{{state / headings, state % headings}}
}

func (z Maze) startState() int { return z.Map.start*headings + east }

func (z Maze) doneState() int { return len(z.Map.Cells) * headings }

func (z Maze) move(state, action int, to func(next int, probability, reward float64)) {
	cell, heading := state/headings, state%headings
	turned := func(turns int) int { return cell*headings + (heading+turns)%headings }
	switch {
	case state == z.doneState() && z.Episodic:
		to(state, 1, 0)
	case state == z.doneState():
		to(z.startState(), 1, 0)
	case action == forward:
		one := z.Map.Cells[cell].beyond[heading]
		two := z.Map.Cells[one].beyond[heading]
		to(state, z.ForwardStay, 0)
		to(one*headings+heading, max(0, 1-z.ForwardStay-z.ForwardDouble), 0)
		to(two*headings+heading, z.ForwardDouble, 0)
	case action == left || action == right:
		to(state, z.TurnStay, 0)
		to(turned(quarterTurns(action)), max(0, 1-z.TurnStay-z.TurnHalf), 0)
		to(turned(2), z.TurnHalf, 0)
	case z.Map.Cells[cell].Mark == 'G':
		to(z.doneState(), 1, 1)
	default:
		to(state, 1, 0-z.Penalty)
	}
}

// quarterTurns returns how far clockwise a turning action goes.
func quarterTurns(action int) int {
	if action == left {
		return 3
	}
	return 1
}
