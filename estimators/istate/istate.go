// Package istate implements IState-GPOMDP, Algorithm 1 of Aberdeen and Baxter
// (2002). It samples the world and the I-states, and needs no model.
// As T grows its estimate tends to π'∇P·J_β, and that tends to ∇η as β tends to 1.
package istate

import (
	"fmt"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/estimators/internal/rollout"
	"github.com/istate/istate/estimators/internal/score"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/lanes"
)

const (
	groupChains = 64
	// creditSteps is how many steps are credited at a time. Their returns stay in the processor's cache.
	creditSteps = 256
)

// New returns the estimator for policies shaped like the given one, which must have sampled memory.
func New(simulator models.Simulator, policy *models.Policy, sampling estimators.Sampling) (estimators.Estimator, error) {
	m, err := newMethod(policy)
	if err != nil {
		return nil, err
	}
	return rollout.New(simulator, policy, m, sampling)
}

// A method draws the next I-state and the action together, from one machine for
// each agent. Row g*observations + y has an outcome for each successor and action.
type method struct {
	controllers []models.Controller
	machines    []*lanes.Machine
	*score.Tables
	outcomes []lanes.Outcome
}

func newMethod(policy *models.Policy) (*method, error) {
	if policy.Memory != models.Sampled {
		return nil, fmt.Errorf("IState-GPOMDP needs a policy with %s memory, not %s", models.Sampled, policy.Memory)
	}
	m := &method{controllers: policy.Controllers}
	for _, c := range policy.Controllers {
		views := len(c.Next)
		width := func(row int) int { return len(c.Next[row%views][row/views]) * len(c.Actions) }
		rows := views * c.Next.IStates()
		if err := lanes.CheckMachine(rows, width); err != nil {
			return nil, fmt.Errorf("%d I-states are too many to simulate: %w", c.Next.IStates(), err)
		}
		m.machines = append(m.machines, lanes.NewMachine(rows, width, rows, len(c.Actions)))
	}
	m.Tables = score.NewTables(policy)
	return m, nil
}

func (*method) Shape() rollout.Shape {
	return rollout.Shape{Lanes: groupChains, Stride: creditSteps, Precision: 0x1p-53}
}

func (m *method) Load(parameters []float64) {
	m.Tables.Load(parameters)
	for agent, c := range m.controllers {
		views := len(c.Next)
		for y, rows := range c.Next {
			for g, next := range rows {
				m.outcomes = m.outcomes[:0]
				omega := m.Probability[m.Phi(agent, y, g):]
				for j, h := range next {
					for u, mu := range m.Probability[m.Theta(agent, y, h):][:len(c.Actions)] {
						m.outcomes = append(m.outcomes, lanes.Outcome{Probability: omega[j] * mu, State: int32(h * views), Output: int32(u)})
					}
				}
				m.machines[agent].Set(g*views+y, m.outcomes)
			}
		}
	}
}

func (m *method) NewActor(agent int, plan rollout.Plan) rollout.Actor {
	return &actor{
		method: m, agent: agent, machine: m.machines[agent], states: make([]int32, plan.Lanes),
		slots: rollout.NewRing[int32](max(plan.Window, rollout.Block), plan.Lanes), credit: make([]float64, m.machines[agent].Slots()),
	}
}

// An actor records which slot each step drew, and adds each step's return to its slot.
type actor struct {
	*method
	agent   int
	machine *lanes.Machine
	states  []int32
	slots   rollout.Ring[int32]
	// unwritten is the rest of this block's rows of slots.
	unwritten []int32
	credit    []float64
}

func (a *actor) Begin() { clear(a.states) }

func (a *actor) Act(step int, random *lanes.Random, observations, actions []int32) {
	if step%rollout.Block == 0 {
		a.unwritten = a.slots.Span(step, rollout.Block)
	}
	a.machine.Step(random, a.states, observations, actions, a.unwritten)
	a.unwritten = a.unwritten[len(a.states):]
}

func (a *actor) Credit(from, to int, returns rollout.Ring[float64]) {
	for first := from; first < to; first += rollout.Block {
		steps := min(rollout.Block, to-first)
		kernel.AddAt(a.credit, a.slots.Span(first, steps), returns.Span(first, steps))
	}
}

func (a *actor) Collect(sums []float64) {
	c := a.controllers[a.agent]
	for y, rows := range c.Next {
		for g, next := range rows {
			credit, phi := a.credit[a.machine.FirstSlot(g*len(c.Next)+y):], sums[a.Phi(a.agent, y, g):]
			for j, h := range next {
				theta := sums[a.Theta(a.agent, y, h):]
				for u, value := range credit[j*len(c.Actions):][:len(c.Actions)] {
					phi[j] += value
					theta[u] += value
				}
			}
		}
	}
	clear(a.credit)
}
