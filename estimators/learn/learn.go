// Package learn finds a controller for a simulator whose steps are costly, with nothing to tune.
//
// It works in rounds. In each it plays the world, and meanwhile fits small models to all that it
// saw before and plans on them. A model only proposes: each controller is then tried in the world,
// and the best by those trials is kept. The steps of a trial serve twice, since the next models are
// fitted to them too.
//
// There are two sorts of model. One takes the last few observations for the state. The other has
// hidden states, and splits them for as long as that explains more of the episodes that it was not
// fitted to.
package learn

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/experience"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
)

const (
	// FewestSteps is the smallest budget.
	FewestSteps = 100
	// UsualIStates is the default limit on I-states.
	UsualIStates = 300
	// MostEffort is the largest effort.
	MostEffort = 1000

	rounds = 10
	// The last of the steps go to a race among the best controllers.
	racingShare = 0.13
	// trialShare is the part of a round that each new controller is tried for.
	trialShare = 0.2
)

// Options configures learning.
type Options struct {
	Objective estimators.Objective
	// Steps is the most to ask of the simulator, in all its copies together. It is at least
	// [FewestSteps].
	Steps int64
	// IStates is the most that the controller may have, by default [UsualIStates].
	IStates int
	// Effort scales the work of fitting and planning, which takes no steps. The default of 1 is a
	// few seconds in all.
	Effort float64
	// Seed is the source of all randomness. The result depends on nothing else but the options and
	// the simulator.
	Seed uint64
	// Parallel lends a core, on which the models are fitted while the simulator runs.
	Parallel estimators.Parallel
	// Observe, if not nil, is told of the best controller after each round.
	Observe func(Result)

	checkpoints optimize.Checkpoints
}

// A Result is a controller, and what its trials gave.
type Result struct {
	Policy *models.Policy
	// Value and StandardError are NaN if it has had no trial. It was chosen for that value, which
	// is therefore too high on average: see trial.Score.
	Value, StandardError float64
	// Steps is how many had been asked for in all, and Tried how many controllers.
	Steps int64
	Tried int
	// Longest is the length of the longest episode that has ended, or 0.
	Longest int
}

// A learner is learning in progress.
type learner struct {
	Options
	player   *experience.Player
	modeller *modeller
	ranking  *ranking
	mask     models.Mask
	source   *rand.PCG
	random   *rand.Rand
	// round counts those that have ended, and proposed is what the last of them left to be played.
	round    int
	proposed proposals
	// fresh holds the episodes that the modeller has yet to see.
	fresh []experience.Episode
}

// Learn returns the best controller that it finds. With an error, such as the context's or the
// simulator's, it still returns the best so far, unless the options are at fault.
func Learn(ctx context.Context, world models.Simulator, options Options) (Result, error) {
	if err := options.check(world); err != nil {
		return Result{}, err
	}
	options.IStates = cmp.Or(options.IStates, UsualIStates)
	options.Effort = cmp.Or(options.Effort, 1)
	l := &learner{Options: options, player: experience.NewPlayer(world, options.Objective), source: rand.NewPCG(options.Seed, 1)}
	l.random, l.mask = rand.New(l.source), models.MaskOf(world)
	defer l.player.Release()
	l.player.Keep = func(e experience.Episode) { l.fresh = append(l.fresh, e) }
	l.modeller = newModeller(world.Agents()[0], options)
	l.ranking = newRanking(l.player, models.UniformPolicy(world.Agents()), l.random)
	if err := l.resume(); err != nil {
		return Result{}, err
	}
	err := l.run(ctx)
	return l.result(), err
}

func (o Options) check(world models.Simulator) error {
	switch {
	case len(world.Agents()) != 1:
		return fmt.Errorf("learning from few steps is for one agent, and this world has %d", len(world.Agents()))
	case o.Steps < FewestSteps:
		return fmt.Errorf("learning needs at least %d steps, not %d", FewestSteps, o.Steps)
	case o.IStates < 0 || !(o.Effort >= 0 && o.Effort <= MostEffort):
		return fmt.Errorf("the I-states must be positive, and the effort between 0 and %d", MostEffort)
	default:
		return cmp.Or(o.Objective.Check(), models.CheckMask(world))
	}
}

func (l *learner) run(ctx context.Context) (err error) {
	racing := int64(racingShare * float64(l.Steps))
	for l.round < rounds {
		steps := (l.Steps - racing - l.player.Steps) / int64(rounds-l.round)
		tried := l.proposed
		if l.proposed, err = l.overlap(ctx, func() error { return l.playRound(ctx, tried, steps) }); err != nil {
			return err
		}
		l.round++
		l.report()
		if err := l.checkpoint(); err != nil {
			return err
		}
	}
	l.player.Keep = nil // The last round has done this, unless it came before a checkpoint.
	if err := l.ranking.enter(ctx, l.proposed.controllers, racing/8); err != nil {
		return err
	}
	if err := l.ranking.race(ctx, l.Steps-l.player.Steps); err != nil {
		return err
	}
	l.report()
	return nil
}

// overlap plays while the modeller works on what was seen before. Neither touches what the other
// does, so it is the same if they take turns.
func (l *learner) overlap(ctx context.Context, play func() error) (proposed proposals, err error) {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	news := briefing{round: l.round, episodes: l.fresh, longest: l.player.Longest, leader: *l.ranking.leader()}
	l.fresh = nil
	if news.isLast() { // No model will be fitted to what is played from here on.
		l.player.Keep = nil
	}
	l.Parallel.Run(2, func(task int) {
		var err error
		if task == 0 {
			err = play()
		} else {
			proposed, err = l.modeller.propose(ctx, news)
		}
		if err != nil {
			stop(err)
		}
	})
	return proposed, context.Cause(ctx)
}

// playRound tries the new controllers, and spends the rest of the steps on exploring.
func (l *learner) playRound(ctx context.Context, proposed proposals, steps int64) error {
	ends := l.player.Steps + steps
	if err := l.ranking.enter(ctx, proposed.controllers, int64(trialShare*float64(steps))); err != nil {
		return err
	}
	// Straying from the newest controller shows where its model is wrong, even if it did badly.
	guides := []*models.Policy{l.ranking.leader().policy}
	if count := len(proposed.controllers); count > 0 {
		guides = append(guides, proposed.controllers[count-1].policy)
	}
	if proposed.tour != nil {
		guides = append(guides, proposed.tour)
	}
	for i, guide := range guides {
		if err := l.player.Explore(ctx, guide, (ends-l.player.Steps)/int64(len(guides)-i), l.random); err != nil {
			return err
		}
	}
	return nil
}

// result returns the leader as it was played, with no action that the mask forbids.
func (l *learner) result() Result {
	result := l.ranking.result()
	result.Policy = l.mask.Redirect(result.Policy)
	return result
}

func (l *learner) report() {
	if l.Observe != nil {
		l.Observe(l.result())
	}
}
