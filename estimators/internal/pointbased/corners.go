package pointbased

import (
	"context"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/estimators/internal/mdp"
)

// Corners returns what each action is worth at each place to an agent that sees the state, in the
// space's unit. Seen is the solution for that agent, or nil if there is none yet.
func Corners(ctx context.Context, space *beliefs.Space, seen *mdp.Solution) (corners []float64, err error) {
	actions := space.Model.Actions()
	corners = make([]float64, space.Places()*actions)
	if space.Layers > 0 {
		return corners, cornersByLayer(ctx, space, corners)
	}
	if seen == nil {
		seen, err = mdp.Solve(ctx, mdp.Seen(space.Model), mdp.Options{Objective: estimators.Discounted(space.Discount)})
		if err != nil {
			return nil, err
		}
		space.Work += seen.Work
	}
	for _, region := range space.Regions {
		for place, state := range region.States {
			for action, taken := range region.Transitions {
				corners[(region.First+place)*actions+action] = seen.Q(int(state), taken.Action) / space.Unit
			}
		}
	}
	return corners, nil
}

// cornersByLayer goes back from the last step of a horizon.
func cornersByLayer(ctx context.Context, space *beliefs.Space, corners []float64) error {
	actions, best := space.Model.Actions(), make([]float64, space.Places())
	for _, region := range slices.Backward(space.Regions) {
		if ctx.Err() != nil {
			break
		}
		values := make([]float64, len(region.States))
		for action, transition := range region.Transitions {
			var later [][]float64
			for branch := range transition.Branches {
				later = append(later, best[region.After(action, branch).First:])
			}
			space.Backward(values, transition, later)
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
