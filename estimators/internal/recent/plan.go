package recent

import (
	"context"
	"math"
	"slices"
)

// usualWork bounds the terms that planning may add up.
const usualWork = 30_000_000

// A Plan is an action for each window.
type Plan struct {
	counts  *Counts
	actions []int
	// Value is what the counts say that it is worth. Where a window hides something that matters, it is worth less.
	Value float64
}

// Best returns the plan with the highest discounted return, when each step has a cost. It takes no action that has never been tried, if it has a choice.
func (c *Counts) Best(ctx context.Context, discount, cost float64) Plan {
	return c.plan(ctx, discount, usualWork, func(_ int, chosen *tally) float64 {
		if chosen.taken == 0 {
			return math.Inf(-1)
		}
		return chosen.reward/chosen.taken - cost
	})
}

// plan is value iteration, in place.
func (c *Counts) plan(ctx context.Context, discount float64, mostWork int, reward func(window int, chosen *tally) float64) Plan {
	const settled = 1e-6
	p := Plan{counts: c, actions: make([]int, c.windows)}
	rewards, sweepWork := make([]float64, len(c.choices)), 0
	for i := range c.choices {
		rewards[i] = reward(i/len(c.agent.Actions), &c.choices[i])
		sweepWork += 1 + len(c.choices[i].followed)
	}
	values, worth := make([]float64, c.windows), make([]float64, len(c.agent.Actions))
	for work := 0; work < mostWork && ctx.Err() == nil; work += sweepWork {
		change := 0.0
		for window := range values {
			choices := c.choicesAfter(window)
			for action := range choices {
				worth[action] = rewards[window*len(choices)+action] + float64(discount*c.ahead(window, &choices[action], values))
			}
			if best := slices.Max(worth); !math.IsInf(best, -1) {
				change = max(change, math.Abs(best-values[window]))
				values[window] = best
				p.actions[window] = slices.Index(worth, best)
			}
		}
		if change <= settled*max(slices.Max(values), -slices.Min(values)) {
			break
		}
	}
	episodes := 0.0
	for observation, count := range c.starts {
		episodes += count
		p.Value += float64(count * values[c.first(observation)])
	}
	p.Value /= episodes
	return p
}

// ahead returns the mean value of what has followed a choice. A step that was cut short tells nothing of that.
func (c *Counts) ahead(window int, chosen *tally, values []float64) float64 {
	sum, count, shifted := 0.0, chosen.terminated, c.after(window, 0)
	for _, s := range chosen.followed {
		sum += float64(s.count * values[shifted+int(s.observation)])
		count += s.count
	}
	return sum / max(count, 1)
}
