package worlds

import (
	"fmt"
	"strings"

	"github.com/istate/istate/models"
)

// FactoryKind describes a [Factory] to specs.
var FactoryKind = Kind{
	Name: "factory", Summary: "Two robots that must pass parts to each other.", Builder: Factory{},
	Schema: `
		// The chance that a robot's action fails.
		slip: *0.1 | #Chance
		// The chance that a robot's sensors show no walls.
		blind: *0.1 | #Chance`,
}

// PaperFactory returns the [Factory] with the paper's noise.
func PaperFactory() (*models.POMDP, error) { return Factory{Slip: 0.1, Blind: 0.1}.Model() }

// HandPolicy implements [Designer].
func (Factory) HandPolicy() (*models.Policy, error) { return FactoryPolicy() }

// Floor implements [Mapper].
func (Factory) Floor() (*Map, func(state int) []Robot, error) {
	return FactoryMap(), FactoryRobots, nil
}

// FactoryMap returns the floor of a [Factory].
func FactoryMap() *Map {
	return mustPlan(`
.-.-.-.-.
|   |   |
L   M   R
|   |   |
.-.-.-.-.`, ".LMR")
}

// A Factory is the paper's problem for two robots. The first carries parts
// from L to M, and the second from M to R, which pays 1. Each sees only the
// walls around it and whether it is in the top row.
type Factory struct {
	// Slip is the chance that a robot's action fails, which makes it a wait.
	Slip float64
	// Blind is the chance that a robot's sensors show no walls.
	Blind float64
}

const (
	factoryCells = 13
	robotStates  = factoryCells * headings * 2
	robotActions = 4
	// An observation has a bit for a wall ahead, to the right, behind and to the left, and then this one.
	topRowBit  = 1 << headings
	robotViews = 2 * topRowBit
)

type robot struct{ cell, heading, load int }

type floor struct {
	robots  [2]robot
	waiting int // 1 if a part waits at M
}

func (f floor) state() int {
	state := 0
	for _, r := range f.robots {
		state = state*robotStates + (r.cell*headings+r.heading)*2 + r.load
	}
	return state*2 + f.waiting
}

func floorOf(state int) floor {
	robotOf := func(code int) robot { return robot{code / 2 / headings, code / 2 % headings, code % 2} }
	return floor{[2]robot{robotOf(state / 2 / robotStates), robotOf(state / 2 % robotStates)}, state % 2}
}

// FactoryRobots returns where a state puts the two robots on [FactoryMap].
func FactoryRobots(state int) []Robot {
	r := floorOf(state).robots
	return []Robot{{r[0].cell, r[0].heading}, {r[1].cell, r[1].heading}}
}

// Model builds the factory's POMDP.
func (f Factory) Model() (*models.POMDP, error) {
	plan := FactoryMap()
	slips, blinds := [2]float64{1 - f.Slip, f.Slip}, [2]float64{1 - f.Blind, f.Blind}
	return models.New(models.Definition{
		States:    robotStates * robotStates * 2,
		StateName: func(state int) string { return floorOf(state).name(plan) },
		Agents:    factoryAgents(),
		Discount:  1,
		Start: func(in func(int, float64)) {
			in(floor{robots: [2]robot{{cell: plan.find('L')}, {cell: plan.find('R')}}}.state(), 1)
		},
		Move: func(state, action int, to func(int, float64, float64)) {
			for i, first := range [2]int{action / robotActions, wait} {
				for j, second := range [2]int{action % robotActions, wait} {
					next := floorOf(state)
					next.act(plan, 0, first)
					reward := next.act(plan, 1, second)
					to(next.state(), slips[i]*slips[j], reward)
				}
			}
		},
		Observe: func(state int, see func(int, float64)) {
			robots := floorOf(state).robots
			a, b := robots[0].view(plan), robots[1].view(plan)
			for i, first := range [2]int{a, a & topRowBit} {
				for j, second := range [2]int{b, b & topRowBit} {
					see(first*robotViews+second, blinds[i]*blinds[j])
				}
			}
		},
	})
}

// act carries out one robot's action and returns its reward.
func (f *floor) act(plan *Map, who, action int) (reward float64) {
	r := &f.robots[who]
	if action == left || action == right {
		r.heading = (r.heading + quarterTurns(action)) % headings
	}
	leaving := plan.Cells[r.cell]
	next := leaving.beyond[r.heading]
	if action != forward || next == r.cell || next == f.robots[1-who].cell {
		return 0
	}
	r.cell = next
	switch {
	case who == 0 && leaving.Mark == 'L':
		r.load = 1
	case who == 0 && leaving.Mark == 'M' && r.load == 1 && f.waiting == 0:
		r.load, f.waiting = 0, 1
	case who == 1 && leaving.Mark == 'M' && r.load == 0 && f.waiting == 1:
		r.load, f.waiting = 1, 0
	case who == 1 && leaving.Mark == 'R' && r.load == 1:
		r.load = 0
		return 1
	}
	return 0
}

func (r robot) view(plan *Map) int {
	cell, view := plan.Cells[r.cell], 0
	for turns := range headings {
		if cell.Sides[(r.heading+turns)%headings] == Wall {
			view |= 1 << turns
		}
	}
	if cell.Row == 0 {
		view |= topRowBit
	}
	return view
}

func (f floor) name(plan *Map) string {
	var parts []string
	for _, r := range f.robots {
		cell := plan.Cells[r.cell]
		parts = append(parts, fmt.Sprintf("r%dc%d-%s-%s", cell.Row, cell.Column, headingNames[r.heading], [2]string{"empty", "loaded"}[r.load]))
	}
	return strings.Join(append(parts, [2]string{"clear", "waiting"}[f.waiting]), "_")
}

func factoryAgents() []models.Agent {
	agent := models.Agent{Actions: []string{"forward", "left", "right", "wait"}}
	for view := range robotViews {
		name := [2]string{"low", "top"}[view/topRowBit]
		for turns, side := range []string{"front", "right", "back", "left"} {
			if view>>turns&1 == 1 {
				name += "-" + side
			}
		}
		agent.Observations = append(agent.Observations, name)
	}
	return []models.Agent{agent, agent}
}

// FactoryPolicy returns the hand-designed policy. The first robot goes
// clockwise round the left loop and the second anticlockwise round the right.
// Both wait when they see no walls.
func FactoryPolicy() (*models.Policy, error) {
	policy := models.UniformPolicy(factoryAgents())
	for who, turn := range [2]int{right, left} {
		for view, rows := range policy.Controllers[who].Theta {
			walls := view &^ topRowBit
			// With one wall, on its outside, the robot is above or below M. It turns in only at the top.
			aboveMiddle := view == topRowBit|1<<(headings-quarterTurns(turn))
			chosen := forward
			switch {
			case walls == 0:
				chosen = wait
			case walls&1 != 0 || aboveMiddle:
				chosen = turn
			}
			for action := range rows[0] {
				if action != chosen {
					rows[0][action] = models.Never
				}
			}
		}
	}
	return policy, nil
}
