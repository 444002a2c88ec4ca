package pointbased

import (
	"context"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/estimators/internal/mdp"
)

// Corners returns what each action is worth at each place to an agent that sees the state, in the space's unit.
func Corners(ctx context.Context, space *beliefs.Space, objective estimators.Objective) ([]float64, error) {
	actions := space.Model.Actions()
	corners := make([]float64, space.Places()*actions)
	if space.Layers > 0 {
		return corners, cornersByLayer(ctx, space, corners)
	}
	q, err := mdp.Q(ctx, space.Model, objective)
	for _, region := range space.Regions {
		for place, state := range region.States {
			for action, value := range q[int(state)*actions:][:actions] {
				corners[(region.First+place)*actions+action] = value / space.Unit
			}
		}
	}
	return corners, err
}

// cornersByLayer goes back from the last step of a horizon.
func cornersByLayer(ctx context.Context, space *beliefs.Space, corners []float64) error {
	actions, best := space.Model.Actions(), make([]float64, space.Places())
	for _, region := range slices.Backward(space.Regions) {
		if ctx.Err() != nil {
			break
		}
		values := make([]float64, len(region.States))
		for action, step := range region.Steps {
			var later [][]float64
			for outcome := range step.Outcomes {
				later = append(later, best[region.After(action, outcome).First:])
			}
			space.Backward(values, step, later)
			for place, value := range values {
				corners[(region.First+place)*actions+action] = value
			}
		}
		for place := range values {
			best[region.First+place] = highest(corners[(region.First+place)*actions:][:actions])
		}
	}
	return context.Cause(ctx)
}
