package rollout

import (
	"cmp"
	"context"
	"math/rand/v2"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/estimators/internal/rewards"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/lanes"
)

// A group is chains that step together on one core.
type group struct {
	Plan
	sampling estimators.Sampling
	kernels  kernel.Set
	agents   []models.Agent
	actors   []Actor
	worlds   models.Batch
	random   *lanes.Random

	observations, actions []int32
	own                   struct{ observations, actions []int32 } // one agent's share of them
	window                *window
	// discount is γ^t for the next step, and seen the sum of those before it.
	discount, seen float64
	played

	// unit is what returns are measured in, or 0 until a reward has been drawn.
	unit float64
	// sums is where the actors' credit goes. It is nil if nothing is learnt.
	sums []float64
	// survey, if not nil, notes each step.
	survey   *rewards.Survey
	observed []int32
}

// played counts what each of a group's chains has done in an estimate.
type played struct {
	episodes, steps int
	// counter is nil unless a model is being scored.
	counter *counter
}

func newGroup(e *Estimator) *group {
	n := e.plan.Lanes
	g := &group{
		Plan: e.plan, sampling: e.sampling, kernels: e.kernels, agents: e.simulator.Agents(),
		worlds: models.NewBatch(e.simulator, n), random: lanes.NewRandom(n),
		observations: make([]int32, n), actions: make([]int32, n),
		window: newWindow(e.kernels, e.plan), observed: make([]int32, n),
	}
	g.own.observations, g.own.actions = make([]int32, n), make([]int32, n)
	for agent := range g.agents {
		g.actors = append(g.actors, e.method.NewActor(agent, e.plan))
	}
	return g
}

// run plays all the group's episodes. It leaves each chain's total reward in totals
// and, unless sums is nil, what the actors were credited in sums.
func (g *group) run(ctx context.Context, seeds rand.Source, totals, sums []float64) error {
	g.worlds.Seed(seeds.Uint64())
	g.random.Seed(seeds.Uint64())
	clear(totals)
	clear(sums)
	g.seen = 0
	g.unit = 0
	g.sums = sums
	if sums != nil {
		defer g.collect() // After an error too, or the actors would keep their credit.
	}
	for g.steps < g.Episodes*g.Length {
		if err := g.episode(ctx, totals); err != nil {
			return err
		}
	}
	return nil
}

func (g *group) episode(ctx context.Context, totals []float64) error {
	if err := g.worlds.Reset(g.observations); err != nil {
		return err
	}
	for _, actor := range g.actors {
		actor.Begin()
	}
	step, credited := 0, 0
	g.discount = 1
	for !g.isOver(step) {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if g.Window > 0 && step-credited == g.Window {
			g.credit(credited, credited+g.stride, step, totals)
			credited += g.stride
		}
		taken, err := g.block(step, totals)
		if err != nil {
			return err
		}
		step += taken
	}
	g.episodes++
	g.steps += step
	if g.Window > 0 {
		g.credit(credited, step, step, totals)
	} else if g.sampling.Objective.Total && !g.hasEnded() {
		// Learning may make do with the first steps of an episode, but a score may not.
		return &estimators.EndlessError{Steps: step}
	}
	return nil
}

// block plays up to [Block] steps from first, and returns how many.
func (g *group) block(first int, totals []float64) (taken int, err error) {
	rewards, discounts := g.window.rewards.Span(first, Block), g.window.discounts.Span(first, Block)
	for ; taken < Block && !g.isOver(first+taken); taken++ {
		if err := g.step(first+taken, rewards[taken*g.Lanes:][:g.Lanes]); err != nil {
			return 0, err
		}
		discounts[taken] = g.discount
		g.seen += g.discount
		if g.sampling.Objective.Discounted {
			g.discount *= g.sampling.Objective.Discount
		}
	}
	g.window.closeBlock(first, taken, totals)
	return taken, nil
}

// isOver reports whether an episode that has taken so many steps takes no more.
func (g *group) isOver(steps int) bool {
	return steps >= g.Length || g.sampling.Objective.Total && steps > 0 && g.hasEnded()
}

// hasEnded reports whether an episode of a total is over. Chains that end early wait for the
// others, and are paid nothing.
func (g *group) hasEnded() bool {
	return g.worlds.(models.Episodic).Ended()
}

func (g *group) step(step int, paid []float64) error {
	if g.survey != nil {
		copy(g.observed, g.observations)
	}
	g.act(step)
	if g.counter != nil {
		g.counter.count(g.worlds, g.actions, g.discount)
	}
	err := g.worlds.Step(g.actions, g.observations, paid)
	if g.survey != nil && err == nil {
		for chain, reward := range paid {
			g.survey.Note(int(g.observed[chain]), int(g.actions[chain]), reward)
		}
	}
	return err
}

func (g *group) act(step int) {
	if len(g.actors) == 1 {
		g.actors[0].Act(step, g.random, g.observations, g.actions)
		return
	}
	clear(g.actions)
	place := int32(1)
	for i := len(g.agents) - 1; i >= 0; i-- {
		views := int32(len(g.agents[i].Observations))
		for chain, joint := range g.observations {
			g.own.observations[chain], g.observations[chain] = joint%views, joint/views
		}
		g.actors[i].Act(step, g.random, g.own.observations, g.own.actions)
		for chain, action := range g.own.actions {
			g.actions[chain] += place * action
		}
		place *= int32(len(g.agents[i].Actions))
	}
}

// credit hands out the returns of steps from to to-1, given the rewards before step end.
func (g *group) credit(from, to, end int, totals []float64) {
	g.fitUnit(from, end, totals)
	baseline := 0.0
	if g.sampling.Baseline {
		for _, total := range totals {
			baseline += total
		}
		baseline /= g.seen * float64(g.Lanes) * cmp.Or(g.unit, 1)
	}
	g.window.toReturns(from, to, end, baseline, cmp.Or(g.unit, 1))
	for _, actor := range g.actors {
		actor.Credit(from, to, g.window.rewards)
	}
}
