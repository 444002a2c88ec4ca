// Package exhibit describes a policy at work as tables, for reports to draw:
// its graph, an episode, and the floor that it moves on.
package exhibit

import (
	"context"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/internal/samebits"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/worlds"
	"github.com/istate/istate/reports"
)

// shownSteps is the length of the episode on a page.
const shownSteps = 120

// Shown is a policy at work.
type Shown struct {
	reports.Exhibit
	// Amounts is as [Graph] gives them, and so may be nil.
	Amounts *estimators.Amounts
}

// Of shows a policy at work. Its graph takes an exact evaluation, so it may be left out.
func Of(ctx context.Context, m *models.POMDP, policy *models.Policy, world worlds.Builder, objective estimators.Objective, withGraph bool) (e Shown, err error) {
	floor := FloorOf(world)
	e.Floor, e.Graph = floor.Cells(), emptyGraph()
	if withGraph {
		if e.Graph, e.Amounts, err = Graph(ctx, m, policy, objective); err != nil {
			return e, err
		}
	}
	if e.Routes, err = floor.Routes(m, policy); err != nil {
		return e, err
	}
	e.Episode, err = Episode(m, policy, objective, floor, shownSteps, 0)
	return e, err
}

func newTable(fields ...artifacts.Field) *artifacts.Table {
	t := &artifacts.Table{}
	for _, field := range fields {
		t.Add(field)
	}
	return t
}

func addRow(t *artifacts.Table, values ...artifacts.Value) {
	for i, v := range values {
		t.Columns[i].Append(v)
	}
}

// shownName cuts a name that nobody could read. A page repeats its names hundreds of times, so one
// of some megabytes would use up the memory.
func shownName(name string) artifacts.Value {
	const longest = 4096
	if len(name) > longest {
		name = strings.ToValidUTF8(name[:longest], "") + "…"
	}
	return artifacts.TextValue(name)
}

func field(kind artifacts.Type, name, meaning string) artifacts.Field {
	return artifacts.Field{Name: name, Type: kind, Meaning: meaning}
}

// emptyGraph returns the columns of [Graph], with no rows.
func emptyGraph() *artifacts.Table {
	return newTable(
		field(artifacts.Int, "agent", "The agent, from 0."), field(artifacts.Int, "from", "The I-state left."), field(artifacts.Int, "to", "The I-state moved to."),
		field(artifacts.Text, "observation", "What is seen."), field(artifacts.Text, "action", "What is then done."),
		field(artifacts.Float, "probability", "The chance of this move and action, given the I-state and the observation."),
		field(artifacts.Float, "share", "The share of steps that make this response."),
	)
}

// Graph lists a controller's responses that are used at all. It is empty for a belief policy. An
// expected policy is described as the sampled one with its logits. It also returns that one's
// amounts, if they came of the same work.
func Graph(ctx context.Context, m *models.POMDP, policy *models.Policy, objective estimators.Objective) (*artifacts.Table, *estimators.Amounts, error) {
	t := emptyGraph()
	if policy.Memory == models.Belief {
		return t, nil, nil
	}
	sampled := policy.With(policy.Parameters())
	sampled.Memory = models.Sampled
	usage, amounts, err := usageOf(ctx, m, sampled, objective)
	if err != nil {
		return nil, nil, err
	}
	steps := 0.0
	for _, rows := range usage.Controllers[0].Phi {
		steps += samebits.Sum(slices.Concat(rows...))
	}
	const negligible = 1e-7
	for agent, c := range sampled.Probabilities().Controllers {
		for y, rows := range c.Next {
			for g, next := range rows {
				for j, h := range next {
					for u, mu := range c.Theta[y][h] {
						if share := usage.Controllers[agent].Phi[y][g][j] * mu / steps; share > negligible {
							addRow(t, artifacts.IntValue(agent), artifacts.IntValue(g), artifacts.IntValue(h), shownName(c.Observations[y]),
								shownName(c.Actions[u]), artifacts.FloatValue(c.Phi[y][g][j]*mu), artifacts.FloatValue(share))
						}
					}
				}
			}
		}
	}
	return t, amounts, nil
}

// A frame is what happened at one time: the state, what was seen there, and what was then done and
// paid.
type frame struct {
	state, observation, action int
	reward                     float64
	runner                     *models.Runner
	// walk has moved on to the next state.
	walk *models.Walk
}

// play calls visit at each step until it returns false. It starts again after each visit for which
// restart is true.
func play(m *models.POMDP, policy *models.Policy, seed uint64, restart func(frame) bool, visit func(frame) bool) error {
	random := rand.New(rand.NewPCG(seed, seed))
	runner, err := m.NewRunner(policy, random)
	if err != nil {
		return err
	}
	walk := m.NewWalk(random)
	for observation := walk.Reset(); ; {
		s := frame{state: walk.State(), observation: observation, action: runner.Step(observation), runner: runner, walk: walk}
		observation, s.reward = walk.Step(s.action)
		if !visit(s) {
			return nil
		}
		if restart != nil && restart(s) {
			runner.Reset()
			observation = walk.Reset()
		}
	}
}

// emptyEpisode returns the columns of [Episode], with no rows.
func emptyEpisode(agents int) *artifacts.Table {
	return newTable(
		field(artifacts.Int, "step", "The step, from 0."), field(artifacts.Text, "state", "The hidden state."),
		field(artifacts.Text, "observation", "What the agent sees."), field(artifacts.Int, "istate", "The I-state that it moves to."),
		field(artifacts.Text, "action", "What it then does."), field(artifacts.Float, "reward", "What the step pays."),
		artifacts.Field{Name: "agent", Type: artifacts.Int, Meaning: "The agent, from 0.", Hidden: agents == 1},
		artifacts.Field{Name: "cell", Type: artifacts.Int, Meaning: "The robot's row in the floor table.", Hidden: true},
		artifacts.Field{Name: "heading", Type: artifacts.Int, Meaning: "Quarter turns clockwise from north.", Hidden: true},
	)
}

// Episode plays a policy for some steps, or until the objective counts no more. It gives a row for
// each step and agent, and one more for a terminal value. If floor is not nil, the rows say where
// the robots are.
func Episode(m *models.POMDP, policy *models.Policy, objective estimators.Objective, floor *Floor, steps int, seed uint64) (*artifacts.Table, error) {
	agents := m.Agents()
	t := emptyEpisode(len(agents))
	agentColumn, cells, headings := t.Column("agent"), t.Column("cell"), t.Column("heading")
	now := 0
	err := play(m, policy, seed, nil, func(s frame) bool {
		views, actions := len(m.Joint().Observations), m.Actions()
		for i, agent := range agents {
			views, actions = views/len(agent.Observations), actions/len(agent.Actions)
			addRow(t, artifacts.IntValue(now), shownName(m.StateName(s.state)), shownName(agent.Observations[s.observation/views%len(agent.Observations)]),
				known(s.runner.IState(i), policy.Memory != models.Belief), shownName(agent.Actions[s.action/actions%len(agent.Actions)]), artifacts.FloatValue(s.reward))
			agentColumn.Append(artifacts.IntValue(i))
			place := floor.robot(s.state, i)
			cells.Append(known(place.Cell, place.Cell >= 0))
			headings.Append(known(place.Heading, place.Heading >= 0))
		}
		now++
		if now == objective.Horizon && m.Terminal() != nil && floor == nil {
			addEnd(t, m, now, s.walk.State())
		}
		ended := now == objective.Horizon || (objective.Total && s.walk.Ended())
		return now < steps && !ended
	})
	return t, err
}

// addEnd gives an episode a last row, with the state at the horizon and its terminal value.
func addEnd(t *artifacts.Table, m *models.POMDP, step, state int) {
	for _, column := range t.Columns {
		var value artifacts.Value
		switch column.Name {
		case "step":
			value = artifacts.IntValue(step)
		case "state":
			value = shownName(m.StateName(state))
		case "reward":
			value = artifacts.FloatValue(m.Terminal()[state])
		}
		column.Append(value)
	}
}

func known(number int, is bool) artifacts.Value {
	if !is {
		return artifacts.Value{}
	}
	return artifacts.IntValue(number)
}
