package solve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/solve/internal/incumbent"
	"github.com/istate/istate/estimators/solve/internal/limits"
	"github.com/istate/istate/estimators/solve/internal/problem"
	"github.com/istate/istate/models"
)

// A LimitError reports that no controller was found that keeps to a model's limits.
type LimitError struct {
	Limits []models.Limit
	// Nearest holds the amounts, by limit, of the controller that came nearest.
	Nearest []float64
	// IsProven is set if there is no such controller, of any size.
	IsProven bool
}

func (e *LimitError) Error() string {
	var amounts []string
	for i, limit := range e.Limits {
		amounts = append(amounts, fmt.Sprintf("%.6g of %s, where the limit is %v", e.Nearest[i], limit.Measure, limit.Most))
	}
	verdict := "no controller was found that keeps to the limits"
	if e.IsProven {
		verdict = "no controller can keep to the limits"
	}
	return verdict + ": the nearest that was found has " + strings.Join(amounts, "; and ")
}

// A rationing is a search under limits. It goes in rounds, each of which is a whole search of the
// problem at some prices: see package limits.
type rationing struct {
	options Options
	entries []entry
	problem *problem.Problem
	known   *incumbent.Incumbent
	pool    *limits.Pool
	random  *rand.Rand

	// effort is what the next round may take: work or, under a count, evaluations.
	effort int
	// ceiling is the highest price, in ordinary rewards. It rises while the limits cannot be kept.
	ceiling float64
	// isSettled is set once more rounds can find nothing.
	isSettled, isUnplanned bool
	// rounds and climbs count those so far, and the rest is their work.
	rounds, climbs       int
	onRounds, onClimbing int
	// fault is why the last round that found nothing did not.
	fault error
}

// The first round has a tenth of a second, or this part of a count of evaluations.
const firstRoundWork, firstRoundPart = 100_000_000, 32

// searchWithin is search, for a model that has limits.
func searchWithin(ctx context.Context, model *models.POMDP, options Options, entries []entry) (Outcome, error) {
	if len(model.Agents()) > 1 {
		return Outcome{}, errors.New("limits are for one agent, and this model is a team's")
	}
	p, err := problem.New(ctx, model, options.Objective, options.Parallel)
	if err != nil {
		return Outcome{}, err
	}
	r := &rationing{options: options, entries: entries, problem: p, effort: firstRoundWork, ceiling: 1}
	if options.Evaluations > 0 {
		r.effort = max(1, options.Evaluations/firstRoundPart)
	}
	r.known = incumbent.New(p, options.IStates, observer(options))
	r.pool = limits.NewPool(p, r.known, options.IStates)
	r.random = rand.New(rand.NewPCG(options.Seed, 0))

	stop, err := r.run(ctx)
	if err != nil && (ctx.Err() == nil || errors.As(err, new(*UnboundedError))) {
		return Outcome{}, err
	}
	outcome := outcomeOf(r.known, stop, r.pool.Evaluations)
	outcome.Unplanned = r.isUnplanned
	switch nearest := r.pool.Nearest(); {
	case outcome.Best.Policy != nil:
		return outcome, nil
	case nearest != nil && stop != Interrupted:
		return outcome, &LimitError{Limits: model.Limits(), Nearest: nearest, IsProven: r.isImpossible()}
	case stop == Interrupted || r.fault == nil:
		return outcome, nothingFound(ctx, model, options.IStates)
	default:
		return outcome, r.fault
	}
}

// run gives turns to rounds and to climbs, until there is a reason to stop.
func (r *rationing) run(ctx context.Context) (stop Stop, err error) {
	// The rounds end a little early, so that what the last has found can still be scored.
	const lastPart = 16
	searching, cancel := context.WithCancel(ctx)
	if deadline, isTimed := ctx.Deadline(); isTimed {
		searching, cancel = context.WithDeadline(searching, deadline.Add(-time.Until(deadline)/lastPart))
	}
	defer cancel()
	for err == nil && searching.Err() == nil && r.left() > 0 {
		switch istates := r.climbDue(); {
		case istates > 0:
			err = r.climb(searching, istates)
		case r.isSettled:
			return whyItEnded(ctx, r.known, false), nil
		default:
			err = r.round(ctx, searching)
		}
	}
	if searching.Err() != nil && !errors.As(err, new(*UnboundedError)) {
		err = nil
	}
	return whyItEnded(searching, r.known, r.options.Evaluations > 0), err
}

// left returns how many evaluations there still are.
func (r *rationing) left() int {
	return cmp.Or(r.options.Evaluations, math.MaxInt) - r.pool.Evaluations
}

// partSize returns the most I-states of a lottery's parts. Where the limit leaves them very few,
// they have more: the lottery is then no answer, but its prices still lead to the best bound.
func (r *rationing) partSize() int {
	const fewest = 16
	return max(fewest, (r.options.IStates-1)/(len(r.problem.Model.Limits())+1))
}

// round searches at the best lottery's prices, and adds what it finds to the pool.
func (r *rationing) round(ctx, searching context.Context) error {
	before := r.pool.Best(r.partSize(), r.ceiling)
	priced, allowance, err := r.pool.Priced(before.Prices)
	if err != nil {
		return err
	}
	found, err := searchFreely(searching, priced, r.roundOptions(before), r.entries)
	if found.Stop == "" {
		return err
	}
	r.rounds++
	r.onRounds += found.work
	r.pool.Evaluations += max(1, found.Best.Evaluations)
	r.isUnplanned = found.Unplanned
	if err != nil { // More effort may find something.
		r.fault, r.isSettled = err, found.Stop == Exhausted
		r.tryHarder()
		return nil
	}
	r.known.Tighten(found.Best.UpperBound + allowance)
	for _, result := range slices.Backward(found.Sizes) {
		if _, err := r.pool.Add(ctx, result.Policy); err != nil {
			return err
		}
	}
	_, err = r.pool.Mix(ctx)
	r.review(before, found.Outcome, allowance)
	return err
}

func (r *rationing) roundOptions(before limits.Lottery) Options {
	options := r.options
	options.Observe, options.checkpoints, options.Focused, options.Seed = nil, nil, true, r.random.Uint64()
	options.IStates = r.partSize()
	if slices.Max(before.Prices) == 0 { // No limit binds, so the answer may be one controller.
		options.IStates = max(options.IStates, r.options.IStates)
	}
	if options.Evaluations > 0 {
		options.Evaluations = min(r.effort, r.left())
		return options
	}
	settings := *cmp.Or(options.settings, &defaults)
	settings.work, options.settings = r.effort, &settings
	return options
}

// review decides how to go on, from what a round found beside the lottery that gave its prices.
func (r *rationing) review(before limits.Lottery, found Outcome, allowance float64) {
	const surer, raising = 1e-5, 4
	gain := found.Best.Value + allowance - before.Worth
	if r.rounds == 1 {
		gain = math.Inf(1)
	}
	isSolved := found.Certified || found.Stop == Exhausted
	isStale := gain <= surer*r.problem.Height(before.Worth)+r.problem.Noise()
	if !isSolved && gain < found.Best.UpperBound-found.Best.Value { // The search errs more than the prices do.
		r.tryHarder()
	}
	switch isWithin := r.pool.Best(r.partSize(), r.ceiling).IsWithin; {
	case !isWithin && r.ceiling < limits.HighestCeiling:
		r.ceiling *= raising
	case isSolved && isStale, r.isImpossible(), r.known.Gap(r.known.Answer()) < surer:
		r.isSettled = true
	case isStale:
		r.isSettled = r.known.Gap(r.known.Answer()) < incumbent.Certain
	}
}

// tryHarder gives later rounds half as much again. So the last has a third of all the time.
func (r *rationing) tryHarder() { r.effort = min(r.effort+(r.effort+1)/2, math.MaxInt/2) }

// isImpossible reports whether the bound is below what any policy at all would earn.
func (r *rationing) isImpossible() bool {
	rewards := r.problem.Model.RewardRange()
	least := r.problem.Objective.OfConstant(min(rewards.Low, rewards.Worst))
	return r.known.Answer().Policy == nil && r.known.BoundAbove(math.Inf(-1)) < least-r.problem.Height(least)
}

// climbSizes are taken in turn. Beyond them, lotteries do as well.
var climbSizes = []int{1, 2, 3, 4, 6, 8, 12, 16}

// climbDue returns the size of the controller to climb next, or 0 if it is not a climb's turn.
func (r *rationing) climbDue() (istates int) {
	isClimbing := func(e entry) bool { return e.name == climbing }
	if r.rounds == 0 || !slices.ContainsFunc(r.entries, isClimbing) || r.left() < r.pool.GradientsPerClimb() || r.isImpossible() {
		return 0
	}
	p, answer := r.problem, r.known.Answer()
	largest := DenseLimit(p.Size.With(min(r.options.IStates, slices.Max(climbSizes)), 1), p.Objective)
	istates = min(climbSizes[r.climbs%len(climbSizes)], largest)
	// Where the limit on I-states is small, the climbs give the answer. Otherwise they give only the smaller controllers.
	share, isNeeded := 0.1, r.options.IStates <= largest || r.known.IsLimited()
	if isNeeded {
		share = 2
	}
	expected := 2e9 * gamp.Cost(p.Size.With(istates, istates), p.Objective).Seconds * float64(r.pool.GradientsPerClimb())
	switch {
	case r.isSettled && isNeeded && r.known.Gap(answer) >= incumbent.Certain:
	case r.isSettled && r.climbs < len(climbSizes)/2 && answer.Policy != nil && istates < answer.Policy.IStates() && expected < firstRoundWork:
	case float64(r.onClimbing)+expected <= share*float64(r.onRounds) && !r.isSettled:
	default:
		return 0
	}
	return istates
}

func (r *rationing) climb(ctx context.Context, istates int) error {
	work, err := r.pool.Climb(ctx, istates, r.pool.Best(istates, r.ceiling).Prices, r.random)
	r.climbs++
	r.onClimbing += work
	return err
}
