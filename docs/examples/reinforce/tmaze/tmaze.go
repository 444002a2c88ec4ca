// Package tmaze is a T-shaped maze. A sign at the start says which arm pays, and
// the agent must remember it all the way along a corridor.
package tmaze

import (
	"embed"

	"github.com/istate/istate/models"
	"github.com/istate/istate/models/worlds"
)

//go:embed *.go
var source embed.FS

// Kind describes the world to istate.
var Kind = worlds.Kind{
	Name: "tmaze", Summary: "A corridor with a sign at one end and a choice at the other.", Builder: Parameters{}, Source: source,
	Schema: `
		// The steps from the sign to the junction.
		length: *3 | int & >=1 & <=1000
		// The chance that the sign is misread.
		noise: *0 | #Chance`,
}

// Parameters holds a value for each field of the schema.
type Parameters struct {
	Length int
	Noise  float64
}

// The observations. The first two are also the actions, and the arms.
const (
	left = iota
	right
	corridor
	junction
)

// Model implements worlds.Builder. State 2*cell + arm has the agent in a cell, while that arm pays.
func (p Parameters) Model() (*models.POMDP, error) {
	return models.New(models.Definition{
		States:   2 * (p.Length + 1),
		Agents:   []models.Agent{{Actions: []string{"left", "right"}, Observations: []string{"sign-left", "sign-right", "corridor", "junction"}}},
		Discount: 1,
		Start: func(in func(state int, probability float64)) {
			in(left, 0.5)
			in(right, 0.5)
		},
		Move: func(state, action int, to func(next int, probability, reward float64)) {
			if state/2 < p.Length { // Either action walks on.
				to(state+2, 1, 0)
				return
			}
			reward := -1.0
			if action == state%2 {
				reward = 1
			}
			to(left, 0.5, reward)
			to(right, 0.5, reward)
		},
		Observe: func(state int, see func(observation int, probability float64)) {
			switch cell, arm := state/2, state%2; cell {
			case 0:
				see(arm, 1-p.Noise)
				see(1-arm, p.Noise)
			case p.Length:
				see(junction, 1)
			default:
				see(corridor, 1)
			}
		},
	})
}
