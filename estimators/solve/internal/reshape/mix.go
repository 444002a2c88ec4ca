package reshape

import (
	"reflect"
	"slices"

	"github.com/istate/istate/internal/samebits"
	"github.com/istate/istate/models"
)

// Lottery returns a controller for one agent that draws one of some others at the start, by their
// weights, and then keeps to it. So its value is their weighted mean, under any objective.
// It has all their I-states, and one more to start in.
func Lottery(parts []*models.Policy, weights []float64) *models.Policy {
	agent := parts[0].Controllers[0].Agent
	observations := len(agent.Observations)
	all := &graph{agent: agent, moves: [][]row{make([]row, observations)}, actions: [][]row{nil}}
	for i, part := range parts {
		chances := part.Probabilities().Controllers[0]
		own, first := newGraph(part.Controllers[0], chances, impossible), len(all.moves)
		own.redirect(func(_, h int) int { return first + h })
		all.moves, all.actions = append(all.moves, own.moves...), append(all.actions, own.actions...)
		for y := range observations {
			for k, h := range chances.Next[y][0] {
				if chance := weights[i] * chances.Phi[y][0][k]; chance > 0 {
					all.moves[0][y].add(first+h, samebits.Log(chance))
				}
			}
		}
	}
	all.actions[0] = all.actions[1] // No move leads there, so any will do.

	lottery, _ := models.NewPolicy([]models.Agent{agent}, all.topology()) // Its moves are valid.
	all.fill(lottery.Controllers[0])
	return lottery
}

// Blend returns the controller that makes each choice as often as a [Lottery] of some others does,
// given their usages. It is no larger than they are, or nil if their moves differ. If the agent
// sees the state, it is worth just what the lottery is.
func Blend(parts, usages []*models.Policy, weights []float64) *models.Policy {
	for _, part := range parts {
		if !reflect.DeepEqual(part.Controllers[0].Next, parts[0].Controllers[0].Next) {
			return nil
		}
	}
	blend := parts[0].With(nil)
	for i, usage := range usages {
		for place, used := range usage.Parameters() {
			blend.Parameters()[place] += float64(weights[i] * max(used, 0))
		}
	}
	first := slices.Collect(parts[0].Rows())
	for i, row := range slices.Collect(blend.Rows()) {
		if slices.Max(row) > 0 {
			models.ToLogits(row)
		} else { // None of them uses it.
			copy(row, first[i])
		}
	}
	return blend
}
