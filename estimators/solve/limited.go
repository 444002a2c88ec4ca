package solve

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"time"

	"github.com/istate/istate/estimators/solve/internal/incumbent"
	"github.com/istate/istate/estimators/solve/internal/limits"
	"github.com/istate/istate/estimators/solve/internal/problem"
	"github.com/istate/istate/models"
)

// A rationing is a search under limits. It goes in rounds, each of which is a whole search of the
// problem at some prices: see package limits.
type rationing struct {
	options  Options
	entries  []entry
	settings *settings
	problem  *problem.Problem
	known    *incumbent.Incumbent
	pool     *limits.Pool
	random   *rand.Rand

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
		return Outcome{}, ErrTeamLimits
	}
	p, err := problem.New(ctx, model, options.Objective, options.Parallel)
	if err != nil {
		return Outcome{}, err
	}
	r := &rationing{options: options, entries: entries, problem: p, effort: firstRoundWork, ceiling: 1}
	r.settings = cmp.Or(options.settings, &defaults)
	if options.Evaluations > 0 {
		r.effort = max(1, options.Evaluations/firstRoundPart)
	}
	r.known = incumbent.New(p, options.IStates, observer(options))
	r.pool = limits.NewPool(p, r.known, options.IStates, r.settings.limits)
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
