// Package limits finds controllers that keep a model's measures within their limits.
//
// Its main method is column generation. Each limit is given a price, and
// the priced problem, which has no limits, is searched. The controllers found go into a [Pool]. A
// linear program finds the best lottery among them that keeps to the limits, and its dual gives the
// next prices. A bound on any priced problem is also one on the limited problem.
//
// A lottery needs the I-states of all its parts. For small controllers, [Pool.Climb] does better.
package limits

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/linear"
	"github.com/istate/istate/estimators/solve/internal/incumbent"
	"github.com/istate/istate/estimators/solve/internal/problem"
	"github.com/istate/istate/estimators/solve/internal/seeing"
	"github.com/istate/istate/models"
)

// A Pool holds legal controllers, whether or not they keep to the limits.
// It gives an incumbent those that do, and the lotteries that do.
type Pool struct {
	problem  *problem.Problem
	known    *incumbent.Incumbent
	settings Settings
	// istates is the most that an answer may have.
	istates int
	limits  []limit
	// canClock is set if any lottery is worth no more than some controller that only counts the
	// steps, and an answer may be that large.
	canClock bool
	// rewardUnit is the size of an ordinary reward.
	rewardUnit float64
	// columns ascends in size. None is beaten in every way by another.
	columns []*column
	// nearest has the amounts of the controller of an allowed size that passes the limits by least.
	nearest []float64

	// Evaluations counts the search's gradients, for the incumbent's entries.
	Evaluations int
}

type limit struct {
	models.Measure
	most float64
	// unit is the size of its largest amount.
	unit float64
	// aim is a little under most, so that rounding does not take a lottery over.
	aim float64
}

// A column is a controller, and all that the linear program needs to know of it.
type column struct {
	policy, usage *models.Policy
	value         float64
	// amounts is by limit.
	amounts []float64
}

// NewPool returns an empty pool for the limits of a problem's model.
func NewPool(p *problem.Problem, known *incumbent.Incumbent, istates int, settings Settings) *Pool {
	const shade = 1e-9 // Values are solved for to 1e-13.
	m := p.Model
	pool := &Pool{problem: p, known: known, istates: istates, settings: settings}
	horizon := p.Objective.Horizon
	pool.canClock = horizon > 0 && horizon < istates && seeing.IsSeen(p.Levelled)
	pool.rewardUnit = cmp.Or(p.Levelled.RewardRange().Size(), 1)
	for _, given := range m.Limits() {
		measure, _ := m.Measure(given.Measure)
		lowest, highest := 0.0, 0.0
		for state := range m.States() {
			for action := range m.Actions() {
				amount := measure.Amount(state, action)
				lowest, highest = min(lowest, amount), max(highest, amount)
			}
		}
		pool.limits = append(pool.limits, limit{
			Measure: measure, most: given.Most, unit: cmp.Or(max(highest, -lowest), 1),
			aim: given.Most - float64(shade*max(math.Abs(given.Most), -lowest)),
		})
	}
	return pool
}

// PartSize returns the most I-states of a lottery's parts. Where an answer's size leaves them very
// few, they have more: the lottery is then no answer, but its prices still lead to the best bound.
func (p *Pool) PartSize() int {
	// On hallway with a limit and 4 I-states, this takes the bound from 0.90 to 0.77. It costs some
	// value: 0.557 for 0.578.
	const fewest = 16
	if p.canClock {
		return max(fewest, p.istates)
	}
	return max(fewest, (p.istates-1)/(len(p.limits)+1))
}

// Add scores some legal controllers and takes them. It passes over any that has no value.
// It returns the work, which is of use even with an error.
func (p *Pool) Add(ctx context.Context, policies ...*models.Policy) (work int, err error) {
	for _, policy := range policies {
		c, spent, err := p.score(ctx, policy)
		if work += spent; err != nil {
			return work, err
		}
		if c != nil {
			p.take(c)
		}
	}
	return work, nil
}

// score gives no column for a controller that has no value.
func (p *Pool) score(ctx context.Context, policy *models.Policy) (_ *column, work int, err error) {
	m := p.problem.Model
	options := gamp.Options{Objective: p.problem.Objective, Fixed: true, Parallel: p.problem.Parallel}
	e, err := gamp.New(m, policy, options)
	if err != nil {
		return nil, 0, err
	}
	estimate, err := e.Estimate(ctx, policy.Parameters(), 0)
	if err != nil {
		return nil, problem.WorkOf(e), unlessValueless(err)
	}
	c, amounts := &column{policy: policy, usage: policy.With(e.Usage()), value: estimate.Value}, e.Amounts()
	for _, l := range p.limits {
		c.amounts = append(c.amounts, amounts.Of(m, l.Name))
	}
	return c, problem.WorkOf(e), nil
}

// unlessValueless drops an error that says only that one controller could not be given a value.
func unlessValueless(err error) error {
	if errors.As(err, new(*estimators.EndlessError)) || errors.As(err, new(*estimators.NotFiniteError)) {
		return nil
	}
	return linear.UnlessUnconverged(err)
}

func (p *Pool) take(c *column) {
	p.offer(c.policy.IStates(), c.value, c.amounts, func() *models.Policy { return c.policy })
	if slices.ContainsFunc(p.columns, func(other *column) bool { return other.isAsGoodAs(c) }) {
		return
	}
	p.columns = append(slices.DeleteFunc(p.columns, c.isAsGoodAs), c)
	slices.SortStableFunc(p.columns, func(a, b *column) int { return a.policy.IStates() - b.policy.IStates() })
}

// isAsGoodAs reports whether a column is no larger than another, earns no less, and uses no more.
func (c *column) isAsGoodAs(other *column) bool {
	for i, amount := range c.amounts {
		if amount > other.amounts[i] {
			return false
		}
	}
	return c.policy.IStates() <= other.policy.IStates() && c.value >= other.value
}

// upTo returns the columns that have at most so many I-states.
func (p *Pool) upTo(istates int) []*column {
	isLarger := func(c *column) bool { return c.policy.IStates() > istates }
	if larger := slices.IndexFunc(p.columns, isLarger); larger >= 0 {
		return p.columns[:larger]
	}
	return p.columns
}

// offer gives the incumbent a controller if that keeps to the limits. It builds it only if it may
// be wanted.
func (p *Pool) offer(istates int, value float64, amounts []float64, build func() *models.Policy) {
	if istates <= p.istates && (p.nearest == nil || p.excess(amounts) < p.excess(p.nearest)) {
		p.nearest = amounts
	}
	if p.excess(amounts) == 0 && value >= p.known.UpTo(istates).Value {
		p.known.Add(incumbent.Entry{Policy: build(), Value: value, Evaluations: p.Evaluations})
	}
}

// excess returns by how much some amounts pass the limits in all, each in its own unit.
func (p *Pool) excess(amounts []float64) (total float64) {
	for i, l := range p.limits {
		if (models.Limit{Most: l.most}).IsPassedBy(amounts[i]) {
			total += (amounts[i] - l.most) / l.unit
		}
	}
	return total
}

// Nearest returns the amounts, by limit, of the controller that came nearest to keeping to them.
// It is nil if there was no controller at all.
func (p *Pool) Nearest() []float64 { return p.nearest }
