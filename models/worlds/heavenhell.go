package worlds

import (
	"fmt"

	"github.com/istate/istate/models"
)

// HeavenHellKind describes [HeavenHell] to specs.
var HeavenHellKind = Kind{
	Name: "heaven-hell", Summary: "A corridor where only a distant signpost tells which end pays, so the agent must remember.", Builder: heavenHell{},
}

type heavenHell struct{}

func (heavenHell) Model() (*models.POMDP, error) { return HeavenHell() }

func (heavenHell) HandPolicy() (*models.Policy, error) { return HeavenHellPolicy() }

func (heavenHell) Floor() (*Map, func(state int) []Robot, error) {
	return HeavenHellMap(), HeavenHellRobots, nil
}

var heavenHellPlan = HeavenHellMap()

// HeavenHellMap returns the floor of [HeavenHell]. Each cell is marked with its number.
func HeavenHellMap() *Map {
	return mustPlan(`
4-3-2-5-6
    |
    1
    |
    0
    |
    7-8-9`, "0123456789")
}

const (
	heavenHellCells = 10
	leftEnd         = 4
	rightEnd        = 6
	signpost        = 9
)

// HeavenHell returns the problem of Geffner and Bonet (1998): only a signpost,
// away from both, tells which end of a corridor pays +1 and which -1.
// State 10*side + cell has heaven on the left when side is 0.
func HeavenHell() (*models.POMDP, error) {
	plan, sides := heavenHellPlan, [2]string{"left", "right"}
	ways := [4]int{north, south, east, west}
	return models.New(models.Definition{
		States: 2 * heavenHellCells,
		StateName: func(state int) string {
			return fmt.Sprintf("cell%d-heaven-%s", state%heavenHellCells, sides[state/heavenHellCells])
		},
		Agents:   []models.Agent{heavenHellAgent()},
		Discount: 1,
		Start: func(in func(int, float64)) {
			in(0, 0.5)
			in(heavenHellCells, 0.5)
		},
		Move: func(state, action int, to func(int, float64, float64)) {
			side, cell := state/heavenHellCells, state%heavenHellCells
			if cell == leftEnd || cell == rightEnd {
				to(0, 0.5, 0)
				to(heavenHellCells, 0.5, 0)
				return
			}
			next := int(plan.Cells[plan.Cells[plan.find('0'+rune(cell))].beyond[ways[action]]].Mark - '0')
			reward := 0.0
			switch next {
			case leftEnd:
				reward = float64(1 - 2*side)
			case rightEnd:
				reward = float64(2*side - 1)
			}
			to(side*heavenHellCells+next, 1, reward)
		},
		Observe: func(state int, see func(int, float64)) {
			if cell := state % heavenHellCells; cell == signpost {
				see(signpost+state/heavenHellCells, 1)
			} else {
				see(cell, 1)
			}
		},
	})
}

// HeavenHellRobots returns where a state puts the agent on [HeavenHellMap].
func HeavenHellRobots(state int) []Robot {
	return []Robot{{heavenHellPlan.find('0' + rune(state%heavenHellCells)), -1}}
}

func heavenHellAgent() models.Agent {
	agent := models.Agent{Actions: []string{"north", "south", "east", "west"}}
	for cell := range signpost {
		agent.Observations = append(agent.Observations, fmt.Sprintf("cell%d", cell))
	}
	agent.Observations = append(agent.Observations, "sign-left", "sign-right")
	return agent
}

// HeavenHellPolicy returns an optimal policy for [HeavenHell]. Its three
// I-states mean: sign not seen, heaven is left, heaven is right.
func HeavenHellPolicy() (*models.Policy, error) {
	// routes[h][y] is the action in I-state h on observation y.
	routes := [3]string{"SSSEEWWEEWW", "NNWWNWNNWWW", "NNEENENNWWW"}
	next := models.DenseTopology(len(routes[0]), len(routes))
	for y := range next {
		for g := range next[y] {
			switch {
			case y == leftEnd || y == rightEnd:
				next[y][g] = []int{0}
			case y >= signpost:
				next[y][g] = []int{1 + y - signpost}
			default:
				next[y][g] = []int{g}
			}
		}
	}
	policy, err := models.NewPolicy([]models.Agent{heavenHellAgent()}, next)
	if err != nil {
		return nil, err
	}
	for y, rows := range policy.Controllers[0].Theta {
		for h, logits := range rows {
			for action := range logits {
				if "NSEW"[action] != routes[h][y] {
					logits[action] = models.Never
				}
			}
		}
	}
	return policy, nil
}
