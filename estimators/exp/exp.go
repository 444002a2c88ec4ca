// Package exp implements Exp-GPOMDP, Algorithm 2 of Aberdeen and Baxter (2002).
// It samples the world but keeps a distribution α over I-states, and needs no model.
//
// The paper carries ∇α forward, which costs a pass over the parameters for each
// I-state. Here it is differentiated in reverse, which gives the same sum for
// the price of a few more steps. α and its adjoint are float32.
package exp

import (
	"context"
	"fmt"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/estimators/internal/rollout"
	"github.com/istate/istate/estimators/internal/score"
	"github.com/istate/istate/models"
)

const (
	groupChains = 32
	// longestSweep is the most steps that a derivative is carried back through.
	longestSweep = 16384
)

// New returns the estimator for policies shaped like the given one, which must
// have expected memory. To bound memory, a chain longer than 16,384 steps treats
// α as given at each multiple of that, as if a new chain began there.
func New(simulator models.Simulator, policy *models.Policy, sampling estimators.Sampling) (estimators.Estimator, error) {
	m, err := newMethod(policy)
	if err != nil {
		return nil, err
	}
	return rollout.New(simulator, policy, m, sampling)
}

// Score estimates the value of a policy with expected memory, by simulation.
// There is no exact way: α does not condition on the actions, so this is not
// the sampled controller with the same parameters.
func Score(ctx context.Context, simulator models.Simulator, policy *models.Policy, sampling estimators.Sampling, stream uint64) (estimators.Estimate, error) {
	m, err := newMethod(policy)
	if err != nil {
		return estimators.Estimate{}, err
	}
	return rollout.Score(ctx, simulator, policy, m, sampling, stream)
}

type method struct {
	*score.Tables
	agents []*agent
}

// An agent is one controller's kernel tables, and the probabilities that fill them.
type agent struct {
	*kernel.IStates
	index    int
	topology models.Topology
	tables   *score.Tables
}

func newMethod(policy *models.Policy) (*method, error) {
	if policy.Memory != models.Expected {
		return nil, fmt.Errorf("Exp-GPOMDP needs a policy with %s memory, not %s", models.Expected, policy.Memory)
	}
	for _, c := range policy.Controllers {
		if err := shapeOf(c).Check(); err != nil {
			return nil, err
		}
	}
	m := &method{Tables: score.NewTables(policy)}
	for i, c := range policy.Controllers {
		m.agents = append(m.agents, &agent{IStates: kernel.Selected().NewIStates(shapeOf(c)), index: i, topology: c.Next, tables: m.Tables})
	}
	return m, nil
}

func shapeOf(c models.Controller) kernel.Shape {
	return kernel.Shape{Observations: len(c.Next), Count: c.Next.IStates(), Degree: c.Next.Degree(), Actions: len(c.Actions)}
}

func (*method) Shape() rollout.Shape {
	return rollout.Shape{Lanes: groupChains, Stride: longestSweep, Precision: 0x1p-24}
}

func (m *method) Load(parameters []float64) {
	m.Tables.Load(parameters)
	for _, a := range m.agents {
		a.load()
	}
}

func (a *agent) load() {
	chances := make([]float64, a.Actions)
	for y, rows := range a.topology {
		for g, next := range rows {
			clear(chances)
			for move, h := range next {
				omega := a.tables.Probability[a.tables.Phi(a.index, y, g)+move]
				a.SetMove(y, g, move, h, float32(omega))
				for action, mu := range a.tables.Probability[a.tables.Theta(a.index, y, h):][:a.Actions] {
					chances[action] += float64(omega * mu)
				}
			}
			for action, chance := range chances {
				a.SetChance(y, g, action, float32(chance))
			}
		}
	}
}
