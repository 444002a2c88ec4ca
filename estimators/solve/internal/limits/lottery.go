package limits

import (
	"context"
	"slices"

	"github.com/istate/istate/estimators/solve/internal/reshape"
	"github.com/istate/istate/models"
)

// HighestCeiling is the most that a unit of a measure is ever taken to be worth, in ordinary
// rewards. Beyond it, rounding would hide the rewards themselves.
const HighestCeiling = 1 << 24

// A Lottery is a draw among some of a pool's controllers.
type Lottery struct {
	// Prices is by limit: what one more of each measure would gain.
	Prices []float64
	// Worth is its value, less the price of what it uses beyond the limits.
	Worth float64
	// IsWithin is set if it keeps to the limits.
	IsWithin bool

	parts   []*column
	weights []float64
	value   float64
	amounts []float64
}

func (l Lottery) policies() (policies []*models.Policy) {
	for _, part := range l.parts {
		policies = append(policies, part.policy)
	}
	return policies
}

// Best returns the best lottery among the controllers of at most so many I-states. It may pass a
// limit, at the ceiling's price in ordinary rewards. If there is no such controller, it has no
// parts, and its prices are 0.
func (p *Pool) Best(istates int, ceiling float64) Lottery {
	columns := p.upTo(istates)
	best := Lottery{Prices: make([]float64, len(p.limits)), amounts: make([]float64, len(p.limits))}
	if len(columns) == 0 {
		return best
	}
	var candidates []candidate
	for _, c := range columns {
		scaled := candidate{value: (c.value - columns[0].value) / p.rewardUnit}
		for i, l := range p.limits {
			scaled.excess = append(scaled.excess, (c.amounts[i]-l.aim)/l.unit)
		}
		candidates = append(candidates, scaled)
	}
	weights, prices := bestMixture(candidates, ceiling)
	for k, c := range columns {
		if weights[k] == 0 {
			continue
		}
		best.parts, best.weights = append(best.parts, c), append(best.weights, weights[k])
		best.value += float64(weights[k] * c.value)
		for i, amount := range c.amounts {
			best.amounts[i] += float64(weights[k] * amount)
		}
	}
	best.Worth, best.IsWithin = best.value, p.excess(best.amounts) == 0
	for i, l := range p.limits {
		best.Prices[i] = prices[i] * p.rewardUnit / l.unit
		best.Worth -= float64(best.Prices[i] * (best.amounts[i] - l.most))
	}
	return best
}

// Mix offers the best lottery for each size of its parts, and the blend of any whose parts can be
// blended. It returns the work.
func (p *Pool) Mix(ctx context.Context) (work int, err error) {
	var blends []*models.Policy
	var last Lottery
	for _, c := range p.columns {
		lottery := p.Best(c.policy.IStates(), HighestCeiling)
		if len(lottery.parts) == 1 || slices.Equal(lottery.parts, last.parts) {
			continue
		}
		last = lottery
		var usages []*models.Policy
		parts, istates := lottery.policies(), 1
		for _, part := range lottery.parts {
			usages = append(usages, part.usage)
			istates += part.policy.IStates()
		}
		build := func() *models.Policy { return reshape.Lottery(parts, lottery.weights) }
		p.offer(istates, lottery.value, lottery.amounts, build)
		if lottery.value > p.known.UpTo(parts[0].IStates()).Value {
			blends = append(blends, reshape.Blend(parts, usages, lottery.weights))
		}
	}
	horizon := p.problem.Objective.Horizon
	if p.canClock && last.parts != nil && last.value > p.known.UpTo(horizon+1).Value {
		blends = append(blends, reshape.Clocked(p.problem.Model, last.policies(), last.weights, horizon))
	}
	for _, blend := range blends {
		spent, err := p.offerAlone(ctx, blend)
		if work += spent; err != nil {
			return work, err
		}
	}
	return work, nil
}

// offerAlone offers a controller, which may be nil or illegal, but keeps it out of the lotteries.
// One that is already a mixture adds nothing to them, and would only slow the prices' settling.
func (p *Pool) offerAlone(ctx context.Context, policy *models.Policy) (work int, err error) {
	if policy != nil {
		policy, _ = p.problem.Legalise(policy)
	}
	if policy == nil {
		return 0, nil
	}
	c, work, err := p.score(ctx, policy)
	if c != nil {
		p.offer(policy.IStates(), c.value, c.amounts, func() *models.Policy { return policy })
	}
	return work, err
}

// Priced returns the model with no limits, in which each measure costs its price. A policy's value
// there, and the allowance, add up to its true value less the price of what it uses beyond the
// limits.
func (p *Pool) Priced(prices []float64) (_ *models.POMDP, allowance float64, err error) {
	m, objective := p.problem.Model, p.problem.Objective
	for i, l := range p.limits {
		allowance += float64(prices[i] * l.most)
	}
	// Paying the allowance by the step keeps the values near the true ones, so that
	// a gap that is small beside the one is small beside the other. A total has no room for that.
	eachStep := 0.0
	if !objective.Total {
		eachStep, allowance = allowance/objective.OfConstant(1), 0
	}
	priced, err := m.WithPayments(func(state, action, _ int, reward float64) float64 {
		for i := range p.limits {
			reward -= float64(prices[i] * p.amount(i, state, action))
		}
		return reward + eachStep
	}).With(models.Decisions{Limits: []models.Limit{}})
	return priced, allowance, err
}

// amount returns what a step adds to a limit's measure. A total counts nothing after the end.
func (p *Pool) amount(limit, state, action int) float64 {
	if p.problem.Objective.Total && p.problem.Model.Ended()[state] {
		return 0
	}
	return p.limits[limit].Amount(state, action)
}
