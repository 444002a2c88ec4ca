package limits

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/estimators/solve/internal/climbs"
	"github.com/istate/istate/estimators/solve/internal/problem"
	"github.com/istate/istate/estimators/solve/internal/reshape"
	"github.com/istate/istate/models"
)

// Settings tunes [Pool.Climb]. The figures are from make ablation: the mean gap on twenty random
// models with two limits, and 4 I-states. The defaults give 0.36. With no climbs it is 0.95, and
// three get no answer.
type Settings struct {
	// A climb has so many Stages, each of at most StageLength steps. With a third of the one the
	// gap is 0.51, and with a third of the other 0.54.
	Stages, StageLength int
	// Stiffening is how many times stiffer each stage is than the last. With none it is 0.50.
	Stiffening float64
}

// Defaults are the settings that a search uses.
var Defaults = Settings{Stages: 10, StageLength: 30, Stiffening: 2}

// GradientsPerClimb returns the most that [Pool.Climb] computes.
func (p *Pool) GradientsPerClimb() int {
	return p.settings.Stages * p.settings.StageLength * (1 + len(p.limits))
}

// Climb takes a dense controller of so many I-states uphill along the limits, by the method of
// multipliers, and offers what it passes. Such a controller may choose at random
// at every step. The prices are those to start from. It returns the work.
func (p *Pool) Climb(ctx context.Context, istates int, prices []float64, random *rand.Rand) (work int, err error) {
	from := p.startFor(istates, prices, random)
	hill, err := p.newHill(from, prices)
	if err != nil {
		return 0, err
	}
	forbidden := hill.model.Mask().Parameters(from)
	for range p.settings.Stages {
		state := optimize.State{Parameters: slices.Clone(from.Parameters()), Forbidden: forbidden}
		settings := optimize.Settings{Evaluations: p.settings.StageLength, Patience: 6, Improvement: 1e-6}
		if err := optimize.Run(ctx, hill, optimize.Natural{Policy: from}, settings, &state); err != nil {
			return work + hill.work, unlessValueless(err)
		}
		from = from.With(state.Parameters)
		if _, err := hill.Estimate(ctx, from.Parameters(), 0); err != nil { // The last may have been a trial's.
			return work + hill.work, unlessValueless(err)
		}
		hill.stiffen()
		const rarely = 1e-5 // beside the likeliest choice. A limit of 0 allows no chance at all.
		spent, err := p.offerAlone(ctx, reshape.Prune(from, rarely))
		if work += spent; err != nil {
			return work + hill.work, err
		}
	}
	return work + hill.work, nil
}

// startFor returns a dense controller that is like the best at some prices, or like the best
// answer so far, or is drawn at random.
func (p *Pool) startFor(istates int, prices []float64, random *rand.Rand) *models.Policy {
	worth := func(c *column) float64 {
		total := c.value
		for i, amount := range c.amounts {
			total -= float64(prices[i] * amount)
		}
		return total
	}
	columns, answer := p.upTo(istates), p.known.UpTo(istates).Policy
	switch way := random.IntN(3); {
	case way == 0 && len(columns) > 0:
		best := slices.MaxFunc(columns, func(a, b *column) int { return cmp.Compare(worth(a), worth(b)) })
		return reshape.Soften(reshape.Grow(best.policy, best.usage, istates, random), random)
	case way == 1 && answer != nil:
		return reshape.Soften(reshape.Grow(answer, answer.Probabilities(), istates, random), random)
	default:
		return reshape.Random(p.problem.Model.Agents(), istates, random)
	}
}

// A hill is the augmented Lagrangian, as an estimator: a controller's value, less a charge for each
// limit that rises with the square of how far that is passed.
type hill struct {
	pool  *Pool
	model *models.POMDP
	value *gamp.Estimator
	// charges is by limit.
	charges []charge
	work    int
}

type charge struct {
	amount *gamp.Estimator
	// aim is a little under the limit, since a climb ends near its aim, on either side.
	aim float64
	// price is what a unit costs at the aim, and stiffness how fast that rises.
	price, stiffness float64
	// rate is what a unit cost at the last estimate.
	rate float64
}

func (p *Pool) newHill(shape *models.Policy, prices []float64) (h *hill, err error) {
	const tolerance, margin = 1e-9, 1e-4
	h = &hill{pool: p}
	if h.model, err = p.problem.StandIns[0].Tamed(); err == nil {
		h.model, err = p.problem.Fined(h.model, climbs.Defaults.Fine)
	}
	if err != nil {
		return nil, err
	}
	options := gamp.Options{Objective: p.problem.Objective, Tolerance: tolerance, Parallel: p.problem.Parallel}
	if h.value, err = gamp.New(h.model, shape, options); err != nil {
		return nil, err
	}
	for i, l := range p.limits {
		counting := h.model.WithPayments(func(state, action, _ int, _ float64) float64 {
			return p.amount(i, state, action)
		})
		c := charge{aim: l.most - float64(margin*math.Abs(l.most)), price: prices[i]}
		// At first, passing the limit by all its size adds about as much again to the price.
		c.stiffness = max(prices[i], p.rewardUnit/l.unit) / cmp.Or(math.Abs(l.most), l.unit)
		if c.amount, err = gamp.New(counting, shape, options); err != nil {
			return nil, err
		}
		h.charges = append(h.charges, c)
	}
	return h, nil
}

// Estimate implements estimators.Estimator.
func (h *hill) Estimate(ctx context.Context, parameters []float64, _ uint64) (estimators.Estimate, error) {
	estimate := func(e *gamp.Estimator) (estimators.Estimate, error) {
		result, err := e.Estimate(ctx, parameters, 0)
		h.work += problem.WorkOf(e)
		h.pool.Evaluations++
		return result, err
	}
	net, err := estimate(h.value)
	for i := 0; i < len(h.charges) && err == nil; i++ {
		var used estimators.Estimate
		c := &h.charges[i]
		used, err = estimate(c.amount)
		c.rate = max(0, c.price+float64(c.stiffness*(used.Value-c.aim)))
		net.Value -= (c.rate - c.price) * (c.rate + c.price) / (2 * c.stiffness)
		for place, slope := range used.Gradient {
			net.Gradient[place] -= float64(c.rate * slope)
		}
	}
	return net, err
}

// Usage is what the natural gradient needs.
func (h *hill) Usage() []float64 { return h.value.Usage() }

// stiffen takes the last estimate's rates as the prices.
func (h *hill) stiffen() {
	for i := range h.charges {
		c := &h.charges[i]
		c.price, c.stiffness = c.rate, h.pool.settings.Stiffening*c.stiffness
	}
}
