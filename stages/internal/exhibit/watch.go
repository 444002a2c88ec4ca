package exhibit

import (
	"cmp"
	"context"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
	"github.com/istate/istate/reports"
)

// This file shows a policy at work in a simulator, where nothing is known but what is seen.

// A response is what a controller did on one step.
type response struct{ from, observation, to, action int }

// A sighting is one step of one copy of a simulator.
type sighting struct {
	response
	reward float64
	ending models.Ending
}

// watch plays a policy in some copies of a simulator, and returns each copy's steps.
func watch(ctx context.Context, world models.RelaySimulator, policy *models.Policy, copies, steps int, seed uint64) ([][]sighting, error) {
	random := rand.New(rand.NewPCG(seed, seed))
	first, err := models.NewRunner(policy, random)
	if err != nil {
		return nil, err
	}
	runners, seeds, seen := make([]*models.Runner, copies), make([]uint64, copies), make([][]sighting, copies)
	for i := range runners {
		runners[i], seeds[i] = first.Clone(), random.Uint64()
	}
	observations, actions := make([]int32, copies), make([]int32, copies)
	rewards, endings := make([]float64, copies), make([]models.Ending, copies)
	relay := world.NewRelay()
	defer relay.Release()
	if err := relay.Reset(seeds, observations); err != nil {
		return nil, err
	}
	for step := range steps {
		for i, runner := range runners {
			r := response{from: runner.IState(0), observation: int(observations[i])}
			r.action = runner.Step(r.observation)
			r.to = runner.IState(0)
			actions[i] = int32(r.action)
			seen[i] = append(seen[i], sighting{response: r})
		}
		if err := cmp.Or(context.Cause(ctx), relay.Step(actions, observations, rewards, endings)); err != nil {
			return nil, err
		}
		for i, runner := range runners {
			seen[i][step].reward, seen[i][step].ending = rewards[i], endings[i]
			if endings[i] != models.Unfinished {
				runner.Reset()
			}
		}
	}
	return seen, nil
}

// WatchedSteps is how many steps show a policy well.
const WatchedSteps = 64 * shownSteps

func divide(objective estimators.Objective, steps int) (copies, length int) {
	return max(1, steps/shownSteps), min(steps, shownSteps, cmp.Or(objective.Horizon, shownSteps))
}

// StepsWatched returns how many of some steps [InSimulator] takes.
func StepsWatched(objective estimators.Objective, steps int) int {
	copies, length := divide(objective, steps)
	return copies * length
}

// InSimulator shows a policy at work, from at most so many steps. Its graph has the responses that were seen in those.
func InSimulator(ctx context.Context, world models.RelaySimulator, policy *models.Policy, objective estimators.Objective, steps int) (reports.Exhibit, error) {
	copies, length := divide(objective, steps)
	seen, err := watch(ctx, world, policy, copies, length, 0)
	if err != nil {
		return reports.Exhibit{}, err
	}
	agent := world.Agents()[0]
	var noFloor *Floor
	return reports.Exhibit{Graph: graphOf(slices.Concat(seen...), agent), Floor: noFloor.Cells(), Routes: emptyRoutes(), Episode: traceOf(seen[0], agent)}, nil
}

// Trace plays a policy in one copy of a simulator, episode after episode, and returns a row for each step. It stops early at a horizon.
func Trace(ctx context.Context, world models.RelaySimulator, policy *models.Policy, objective estimators.Objective, steps int, seed uint64) (*artifacts.Table, error) {
	seen, err := watch(ctx, world, policy, 1, min(steps, cmp.Or(objective.Horizon, steps)), seed)
	if err != nil {
		return nil, err
	}
	return traceOf(seen[0], world.Agents()[0]), nil
}

// traceOf gives the columns of [Episode], of which the state is not known, and one that marks the ends of episodes.
func traceOf(seen []sighting, agent models.Agent) *artifacts.Table {
	t := emptyEpisode(1)
	t.Column("state").Hidden = true
	t.Add(field(artifacts.Bool, "done", "Whether the step ended its episode."))
	var unknown artifacts.Value
	for step, s := range seen {
		addRow(t, artifacts.IntValue(step), unknown, shownName(agent.Observations[s.observation]), artifacts.IntValue(s.to),
			shownName(agent.Actions[s.action]), artifacts.FloatValue(s.reward), artifacts.IntValue(0), unknown, unknown,
			artifacts.BoolValue(s.ending != models.Unfinished))
	}
	return t
}

// graphOf gives the columns of [Graph], from counts.
func graphOf(seen []sighting, agent models.Agent) *artifacts.Table {
	made, met := map[response]float64{}, map[response]float64{}
	for _, s := range seen {
		made[s.response]++
		met[response{from: s.from, observation: s.observation}]++
	}
	inOrder := func(a, b response) int {
		return cmp.Or(a.observation-b.observation, a.from-b.from, a.to-b.to, a.action-b.action)
	}
	t := emptyGraph()
	for _, r := range slices.SortedFunc(maps.Keys(made), inOrder) {
		addRow(t, artifacts.IntValue(0), artifacts.IntValue(r.from), artifacts.IntValue(r.to),
			shownName(agent.Observations[r.observation]), shownName(agent.Actions[r.action]),
			artifacts.FloatValue(made[r]/met[response{from: r.from, observation: r.observation}]), artifacts.FloatValue(made[r]/float64(len(seen))))
	}
	return t
}
