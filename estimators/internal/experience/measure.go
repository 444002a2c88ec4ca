package experience

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/internal/samebits"
	"github.com/istate/istate/models"
)

const (
	// usualEpisode is the length that episodes are taken to have until some have ended.
	usualEpisode = 250
	endless      = math.MaxInt32
)

// cutoff returns after how many steps a return is complete, but for a share of its discount.
func cutoff(objective estimators.Objective, share float64) int {
	steps := endless
	if objective.Horizon > 0 {
		steps = objective.Horizon
	}
	if objective.Discount == 1 {
		return steps
	}
	return int(min(float64(steps), max(1, math.Ceil(samebits.Log(share)/samebits.Log(objective.Discount)))))
}

// A Trial is how a controller is to be measured.
type Trial struct {
	// Steps is the most to take.
	Steps int64
	// Rough is set if the measure is only to compare controllers. Its episodes then stop once
	// little more is likely to come of them.
	Rough bool
	// Seed decides the copies' seeds, so controllers that are given the same meet much the same
	// luck.
	Seed uint64
	// Uses, if not nil, has the uses of each action added to it, for each sample.
	// They are counted as the rewards are.
	Uses []float64
}

func (t Trial) count(action int32, weight float64) {
	if t.Uses != nil {
		t.Uses[action] += weight
	}
}

// Measure adds samples of a controller's value to a tally.
func (p *Player) Measure(ctx context.Context, policy *models.Policy, trial Trial, tally *Tally) error {
	runner, err := models.NewRunner(policy, rand.New(rand.NewPCG(trial.Seed, 1)))
	if err != nil || trial.Steps < 1 {
		return err
	}
	seeds := rand.New(rand.NewPCG(trial.Seed, 2))
	if !p.objective.Discounted {
		return p.measureAverage(ctx, runner, trial, seeds, tally)
	}
	extent := p.extentOf(trial)
	for left, first := trial.Steps, true; first || left >= int64(p.expectedLength(extent.steps)); first = false {
		copies, before := copiesFor(left, p.expectedLength(extent.steps)), p.Steps
		if err := p.reset(runner, copies, seeds); err != nil {
			return err
		}
		if err := p.measureReturns(ctx, trial, int(left)/copies, extent, tally); err != nil {
			return err
		}
		left -= p.Steps - before
	}
	return nil
}

// An extent is how much of a return is played.
type extent struct {
	steps int
	// tail is the sum of the discounts of the steps that are not. They are taken to pay what the
	// last did, or a level that all the rewards share would leave a bias far larger than the
	// standard error.
	tail float64
}

func (p *Player) extentOf(trial Trial) extent {
	const nothingLeft, littleLeft = 1e-6, 0.02
	if trial.Rough {
		return extent{steps: min(cutoff(p.objective, littleLeft), p.lively())}
	}
	e, rest := extent{steps: cutoff(p.objective, nothingLeft)}, p.objective
	if rest.Discount < 1 && e.steps != rest.Horizon {
		rest.Horizon = max(0, rest.Horizon-e.steps)
		e.tail = rest.OfConstant(1)
	}
	return e
}

// expectedLength returns how many steps a copy should have, for its episodes to be seen to their
// ends.
func (p *Player) expectedLength(complete int) int {
	const margin, unknown = 4, 4000
	switch {
	case p.Longest > 0:
		return min(complete, margin*max(p.Longest, usualEpisode))
	case complete < endless:
		return complete
	default:
		return unknown
	}
}

// A tracked is the return of an episode that is to be counted.
type tracked struct {
	counts        bool
	sum, discount float64
	steps         int
}

// measureReturns plays on from a reset, for at most so many steps of each copy. Whether an episode
// counts is settled before it begins. To count those that happen to finish in time would favour the
// short ones.
func (p *Player) measureReturns(ctx context.Context, trial Trial, steps int, extent extent, tally *Tally) error {
	returns, running := make([]tracked, len(p.copies)), len(p.copies)
	for i := range returns {
		returns[i] = tracked{counts: true, discount: 1}
	}
	admitting := true
	for left := steps - 1; left >= 0 && running > 0; left-- {
		p.choose()
		if err := p.step(ctx); err != nil {
			return err
		}
		needed := extent.steps // by an episode that begins now
		if needed > steps {
			needed = max(steps/8, 3*p.Longest)
		}
		admitting = admitting && left >= needed
		for i := range returns {
			r, ended := &returns[i], p.endings[i] != models.Unfinished
			if r.counts {
				trial.count(p.taken[i], r.discount)
				r.add(p.rewards[i], p.objective.Discount)
				if !ended && r.steps == extent.steps {
					r.sum += float64(r.discount * extent.tail * p.rewards[i])
				}
				if ended || r.steps == extent.steps {
					tally.Add(r.sum)
					r.counts = false
					running--
					admitting = admitting && ended // Only a reset can start that copy again.
				}
			}
			if ended && admitting {
				*r = tracked{counts: true, discount: 1}
				running++
			}
		}
	}
	for _, r := range returns {
		if r.counts {
			tally.Add(r.sum)
			tally.Unfinished++
		}
	}
	p.stop()
	return nil
}

func (r *tracked) add(reward, discount float64) {
	r.sum += float64(r.discount * reward)
	r.discount *= discount
	r.steps++
}

// measureAverage takes each copy's mean reward as a sample. It leaves out the first steps, which
// depend on the start. Each copy's span begins and ends at random, or in a periodic world all would
// be off alike, and the standard error would not show it.
func (p *Player) measureAverage(ctx context.Context, runner *models.Runner, trial Trial, seeds *rand.Rand, tally *Tally) error {
	const longEnough, fewestCopies, settlingShare, slackShare = 2000, 8, 10, 20
	steps := trial.Steps
	copies := max(copiesFor(steps, longEnough), int(min(fewestCopies, steps)))
	if err := p.reset(runner, copies, seeds); err != nil {
		return err
	}
	type span struct {
		from, to int
		sum      float64
	}
	length, spans := int(steps)/copies, make([]span, copies)
	for i := range spans {
		slack := 1 + length/slackShare
		spans[i] = span{from: length/settlingShare + seeds.IntN(slack), to: length - seeds.IntN(slack)}
	}
	for step := range length {
		p.choose()
		if err := p.step(ctx); err != nil {
			return err
		}
		for i, reward := range p.rewards {
			if s := &spans[i]; step >= s.from && step < s.to {
				s.sum += reward
				trial.count(p.taken[i], 1/float64(s.to-s.from))
			}
		}
	}
	for _, s := range spans {
		tally.Add(s.sum / float64(s.to-s.from))
	}
	p.stop()
	return nil
}
