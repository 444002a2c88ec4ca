// Package trial measures a policy's value in a simulator, within a budget of steps.
package trial

import (
	"context"
	"errors"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/experience"
	"github.com/istate/istate/models"
)

// A Result is a measured value.
type Result struct {
	// StandardError is NaN if there was only one sample.
	Value, StandardError float64
	// Samples counts the episodes or, for the average objective, the copies of the world.
	Samples int
	// Unfinished counts the episodes that were still going when the steps ran out. Their returns so
	// far stand for their whole ones.
	Unfinished int
	Steps      int64
	// Amounts has only the uses of the actions, from the same samples as the value.
	Amounts *estimators.Amounts
}

// Options says how a policy is to be measured.
type Options struct {
	Objective estimators.Objective
	// Steps is the most to take, and must be positive.
	Steps int64
	Seed  uint64
	// Longest, if it is known, is about the length of the longest episode. The copies of the world
	// are then few enough to finish theirs.
	Longest int
}

// Score measures a policy with sampled or expected memory.
// Where a copy of the world starts a new episode, the policy starts again too.
// An action that the world's mask forbids is never sent: see [models.Mask.Instead].
func Score(ctx context.Context, world models.Simulator, policy *models.Policy, o Options) (Result, error) {
	if o.Steps < 1 {
		return Result{}, errors.New("a score needs at least one step")
	}
	if err := errors.Join(o.Objective.Check(), policy.Fits(world), models.CheckMask(world)); err != nil {
		return Result{}, err
	}
	player := experience.NewPlayer(world, o.Objective)
	player.Longest = o.Longest
	defer player.Release()
	var tally experience.Tally
	uses := make([]float64, len(models.Joint(world.Agents()).Actions))
	trial := experience.Trial{Steps: o.Steps, Seed: o.Seed, Uses: uses}
	if err := player.Measure(ctx, policy, trial, &tally); err != nil {
		return Result{}, err
	}
	for action := range uses {
		uses[action] /= float64(tally.Count)
	}
	r := Result{
		Value: tally.Mean, StandardError: tally.StandardError(), Amounts: &estimators.Amounts{Actions: uses},
		Samples: tally.Count, Unfinished: tally.Unfinished, Steps: player.Steps,
	}
	return r, estimators.CheckFinite("value", []float64{r.Value})
}
