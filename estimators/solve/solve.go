// Package solve finds a good small controller for a model, with nothing to tune, and a value that no policy can pass.
//
// Three methods take turns, and each may go on from what the others have found.
//
// The planner is a point-based solver. It finds the detours that pay only through what is learnt on them, and
// it gives the bound. Its policy is made into a deterministic controller, which is improved and shrunk.
//
// Climbs follow the natural gradient of dense, stochastic controllers. They do best where I-states are few, and
// they serve every objective as it is. One start ends in a local optimum, so each attempt goes through these stages:
//
//  1. It starts with one I-state, and doubles the number until it reaches the limit.
//  2. At each size it climbs from its own best controller with the I-states split in two,
//     from the best that is known of that size, and from one that imitates a QMDP agent.
//  3. At full size it perturbs its best controller and climbs again, until that stops paying.
//
// In a team, each member in turn is given the planner's best reply to the others. For a
// horizon, each attempt also improves many controllers that have a layer of I-states for each step.
package solve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/rewards"
	"github.com/istate/istate/estimators/internal/tape"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
)

const (
	usualIStates      = 256
	usualDenseIStates = 64
	usualBytes        = 1.5e9
)

// Options configures a search. It ends when its context does, when its evaluations are spent, or when its
// best controller is within 0.01% of the upper bound.
type Options struct {
	Objective estimators.Objective
	// IStates is the most I-states that an agent may have, by default 256.
	IStates int
	// DenseIStates is a lower limit for the dense controllers that are climbed, which cost the most. It defaults to [DenseLimit].
	DenseIStates int
	// Evaluations, if positive, is the most gradients to compute. The other methods' work is then in proportion, and the result repeats exactly.
	Evaluations int
	// PlanningBytes is about the most memory that planning over beliefs may take, by default 1.5 GB.
	PlanningBytes float64
	// Searches is the number of searches, which share the evaluations. It defaults to 1. Only the first plans.
	Searches int
	Seed     uint64
	// Parallel runs the searches. Without a count of evaluations it must run them all at once.
	Parallel estimators.Parallel
	// Observe, if not nil, is told of each better controller, one call at a time.
	Observe func(Result)

	// checkpoints may be set for a single search with a count of evaluations.
	checkpoints optimize.Checkpoints
}

// A Result is a controller and its exact value.
type Result struct {
	Policy *models.Policy
	Value  float64
	// Evaluations is how many gradients had been computed.
	Evaluations int
	// UpperBound is a value that no policy can pass, whatever its size. It is +Inf if none is known. Only a search sets it.
	UpperBound float64
}

// An Outcome is all that a search found.
type Outcome struct {
	Best Result
	// Sizes lists controllers from the smallest to Best, each better than all that are smaller.
	Sizes []Result
	// Deterministic is set if Best never chooses at random.
	Deterministic bool
	// Certified is set if Best is within 0.01% of its upper bound.
	Certified bool
	// Unplanned is set if the model was too large to plan over beliefs. The controllers then all come from climbs, and the bound is loose.
	Unplanned bool
}

// Solve returns the best controller that [Search] finds.
func Solve(ctx context.Context, model *models.POMDP, options Options) (Result, error) {
	outcome, err := Search(ctx, model, options)
	return outcome.Best, err
}

// Search looks for controllers. Of two that have the same value, it gives the smaller.
// The end of the context is not an error, unless nothing had been found by then.
func Search(ctx context.Context, model *models.POMDP, options Options) (Outcome, error) {
	return runSearches(ctx, model, options, true)
}

// runSearches is Search, or Plan if there are to be no climbs.
func runSearches(ctx context.Context, model *models.POMDP, options Options, climbs bool) (Outcome, error) {
	common, err := newSearch(ctx, model, options)
	if err != nil {
		return Outcome{}, err
	}
	searches := make([]search, max(1, options.Searches))
	failures := make([]error, len(searches))
	options.Parallel.Run(len(searches), func(i int) {
		s := &searches[i]
		*s = common
		switch failures[i] = s.start(ctx, options, i, climbs); {
		case failures[i] != nil:
		case climbs:
			failures[i] = s.run(ctx)
		default:
			failures[i] = s.plan(ctx)
		}
		s.estimator, s.turns = nil, nil // They are most of a search's memory.
	})
	for _, err := range failures {
		ended := errors.Is(err, errSpent) || errors.Is(err, errCertified) || ctx.Err() != nil
		if !ended || errors.As(err, new(*UnboundedError)) {
			return Outcome{Unplanned: searches[0].unplanned}, err
		}
	}
	outcome := gather(searches)
	if endless := searches[0].endless; outcome.Best.Policy == nil && endless != nil {
		return outcome, fmt.Errorf("no controller was found that is sure to end; of the last, %w", endless)
	}
	if outcome.Best.Policy == nil {
		return outcome, cmp.Or(context.Cause(ctx), errors.New("no controller could be evaluated"))
	}
	return outcome, nil
}

// newSearch returns what all the searches have in common.
func newSearch(ctx context.Context, model *models.POMDP, options Options) (s search, err error) {
	if err := options.Objective.Check(); err != nil {
		return s, err
	}
	p := newProblem(model, options.Objective, options.Parallel)
	s = search{
		problem: p, istates: cmp.Or(options.IStates, usualIStates), budget: math.MaxInt, ledger: newLedger(p, options.Observe),
		modelSize: estimators.SizeOf(model), hasCompany: options.Searches > 1,
	}
	s.observed = s.ledger
	s.denseIStates = min(s.istates, cmp.Or(options.DenseIStates, DenseLimit(s.modelSize.With(s.istates, 1), options.Objective)))
	if !options.Objective.Total { // There, any penalty may be the price of the only way to end.
		s.forbidden = rewards.ForbiddenIn(model, options.Objective)
	}
	if s.climbing, err = p.landscapes(p.climbingModels(s.forbidden)); err != nil {
		return s, err
	}
	tamed := s.climbing[0].model
	s.teacher = sync.OnceValues(func() (*Teacher, error) { return NewTeacher(ctx, tamed, options.Objective) })
	return s, nil
}

// start makes a copy of the common search into one of several, with its own methods.
func (s *search) start(ctx context.Context, options Options, number int, climbs bool) error {
	searches, bytes := max(1, options.Searches), cmp.Or(options.PlanningBytes, usualBytes)
	s.source = rand.NewPCG(options.Seed, uint64(number))
	s.random = rand.New(s.source)
	if options.Evaluations > 0 {
		s.budget = (options.Evaluations + searches - 1 - number) / searches
		// What one search does must not depend on how far the others have got.
		s.ledger = newLedger(s.problem, func(r Result) { s.observed.add(r) })
	}
	// A team's planner is mostly there for its replies, and the climbs make better use of the time where those cannot be had.
	s.unplanned = isLargeTeam(s.modelSize)
	if s.isTeam() && !s.unplanned {
		const mostForReplies = 100e6
		s.replying = &replying{search: s, bytes: min(bytes/float64(searches), mostForReplies)}
		s.turns = append(s.turns, turn{method: s.replying})
	}
	if number > 0 {
		s.began = time.Now()
		return nil
	}
	var saved []byte
	if options.checkpoints != nil {
		saved = options.checkpoints.Resume()
	}
	if climbs && !tape.IsLoadable(saved) {
		if err := s.climbBeforePlanning(ctx); err != nil {
			return err
		}
	}
	if err := s.startPlanning(ctx, bytes, rand.NewPCG(options.Seed, math.MaxUint64)); err != nil {
		return err
	}
	s.began, s.yielded, s.checkpoints = time.Now(), 0, options.checkpoints
	if tape.IsLoadable(saved) {
		return tape.Load(saved, s.keep)
	}
	return nil
}

// gather joins what the searches found, in an order that does not depend on their speeds.
func gather(searches []search) Outcome {
	all, evaluations := newLedger(searches[0].problem, nil), 0
	for _, s := range searches {
		evaluations += s.spent
		all.tighten(s.ledger.bound)
		for _, r := range s.ledger.sizes {
			all.add(r)
		}
	}
	outcome := Outcome{Best: all.best(), Sizes: slices.Clone(all.sizes), Certified: all.isWithin(certain), Unplanned: searches[0].unplanned}
	outcome.Best.Evaluations = evaluations
	outcome.Deterministic = outcome.Best.Policy != nil && isDeterministic(outcome.Best.Policy)
	for i := range outcome.Sizes {
		outcome.Sizes[i].UpperBound = outcome.Best.UpperBound
	}
	return outcome
}
