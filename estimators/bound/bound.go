// Package bound gives values that no policy can pass, by letting the agent see the state.
// They are quick to find. Those that solving gives are tighter.
package bound

import (
	"context"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/mdp"
	"github.com/istate/istate/estimators/internal/rewards"
	"github.com/istate/istate/models"
)

// Q returns an upper bound on the optimal discounted value of each action in
// each state, at state*actions + action, for an agent that sees the state.
func Q(ctx context.Context, m *models.POMDP, discount float64) ([]float64, error) {
	solution, err := mdp.Solve(ctx, mdp.Seen(m), mdp.Options{Objective: estimators.Discounted(discount)})
	if err != nil {
		return nil, err
	}
	q := make([]float64, m.States()*m.Actions())
	for i := range q {
		q[i] = solution.Q(i/m.Actions(), i%m.Actions())
	}
	return q, nil
}

// Upper returns a value that no policy can pass: that of an agent that sees the state from its
// second action on. It takes only allowed actions, but heeds no limit. For a total it is +Inf if
// that agent could earn without limit, and -Inf if it could not be sure to end.
func Upper(ctx context.Context, m *models.POMDP, objective estimators.Objective) (float64, error) {
	if err := objective.Check(); err != nil {
		return 0, err
	}
	m = rewards.FoldTerminal(m, objective)
	solution, err := mdp.Solve(ctx, mdp.Seen(m), mdp.Options{Objective: objective})
	if err != nil {
		return 0, err
	}
	_, value := solution.FirstActions(m)
	return value, nil
}
