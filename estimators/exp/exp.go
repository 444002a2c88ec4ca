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
	agents []*layout
}

// A layout is one agent's kernel tables, and where each parameter sits in them.
type layout struct {
	*kernel.IStates
	edges   []edge
	choices []choice
}

type edge struct{ parameter, in, out int }

type choice struct{ parameter, mu, tail int } // of action 0; each later action is one stride on

func newMethod(policy *models.Policy) (*method, error) {
	if policy.Memory != models.Expected {
		return nil, fmt.Errorf("Exp-GPOMDP needs a policy with %s memory, not %s", models.Expected, policy.Memory)
	}
	for _, c := range policy.Controllers {
		if err := kernel.CheckIStates(len(c.Next), c.Next.IStates(), max(len(c.Actions), inDegree(c.Next), c.Next.Degree())); err != nil {
			return nil, err
		}
	}
	m := &method{Tables: score.NewTables(policy)}
	for agent, c := range policy.Controllers {
		m.agents = append(m.agents, m.newLayout(agent, c))
	}
	return m, nil
}

func (m *method) newLayout(agent int, c models.Controller) *layout {
	arrivals := make([]int, c.Next.IStates())
	l := &layout{IStates: kernel.Selected().NewIStates(len(c.Next), len(arrivals), len(c.Actions), inDegree(c.Next), c.Next.Degree())}
	for y, rows := range c.Next {
		clear(arrivals)
		for g, next := range rows {
			for j, h := range next {
				e := edge{m.Phi(agent, y, g) + j, (y*l.In.Slots+arrivals[h])*l.Stride + h, (y*l.Out.Slots+j)*l.Stride + g}
				l.In.Other[e.in], l.Out.Other[e.out] = int32(g), int32(h)
				l.edges = append(l.edges, e)
				arrivals[h]++
			}
			l.choices = append(l.choices, choice{m.Theta(agent, y, g), y*l.Actions*l.Stride + g, y*l.ActionRows*l.Stride + g})
		}
	}
	return l
}

func inDegree(topology models.Topology) (most int) {
	arrivals := make([]int, topology.IStates())
	for _, rows := range topology {
		clear(arrivals)
		for _, next := range rows {
			for _, h := range next {
				arrivals[h]++
				most = max(most, arrivals[h])
			}
		}
	}
	return most
}

func (*method) Shape() rollout.Shape {
	return rollout.Shape{Lanes: 16, Stride: 16384, Precision: 0x1p-24}
}

func (m *method) Load(parameters []float64) {
	m.Tables.Load(parameters)
	for _, l := range m.agents {
		for _, e := range l.edges {
			omega := float32(m.Probability[e.parameter])
			l.In.Weight[e.in], l.Out.Weight[e.out] = omega, omega
		}
		for _, c := range l.choices {
			tail := 0.0
			for u := l.Actions - 1; u >= 0; u-- {
				mu := m.Probability[c.parameter+u]
				tail += mu
				l.Mu[c.mu+u*l.Stride], l.Tail[c.tail+u*l.Stride] = float32(mu), float32(tail)
			}
		}
	}
}
