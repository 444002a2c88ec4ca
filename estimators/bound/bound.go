// Package bound gives values that no policy can pass, by letting the agent see the state.
// They are quick to find. Those that solving gives are tighter.
package bound

import (
	"context"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/mdp"
	"github.com/istate/istate/models"
)

// Q returns an upper bound on the optimal discounted value of each action in
// each state, at state*actions + action, for an agent that sees the state.
func Q(ctx context.Context, m *models.POMDP, discount float64) ([]float64, error) {
	return mdp.Q(ctx, m, estimators.Discounted(discount))
}

// Upper returns a value that no policy can pass. For a return it is the QMDP bound, whose agent sees
// the state from its second action on. For the average reward it is the best gain from any reachable state.
// For a total it is +Inf if none is found, as when some way of acting earns for ever.
func Upper(ctx context.Context, m *models.POMDP, objective estimators.Objective) (float64, error) {
	if err := objective.Check(); err != nil {
		return 0, err
	}
	if !objective.Discounted {
		return mdp.Gain(ctx, m)
	}
	q, err := mdp.Q(ctx, m, objective)
	return bestFirstAction(m, q), err
}

// bestFirstAction returns the value at the start. The first action may depend on the first observation, so on no more than the first sensor.
func bestFirstAction(m *models.POMDP, q []float64) (total float64) {
	bySensor := make([][]float64, m.Sensors())
	for state, p := range m.Start() {
		if p == 0 {
			continue
		}
		values := &bySensor[m.FirstSensor(state)]
		if *values == nil {
			*values = make([]float64, m.Actions())
		}
		for action := range *values {
			(*values)[action] += float64(p * q[state*m.Actions()+action])
		}
	}
	for _, values := range bySensor {
		if values != nil {
			total += slices.Max(values)
		}
	}
	return total
}
