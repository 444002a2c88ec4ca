package solve

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"time"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/linear"
	"github.com/istate/istate/estimators/internal/rewards"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
)

var errSpent = errors.New("the evaluations are spent")

// A search is one sequence of attempts to climb, and the methods that take turns with them.
type search struct {
	problem
	istates       int
	budget, spent int
	source        *rand.PCG
	random        *rand.Rand
	teacher       func() (*Teacher, error)
	modelSize     estimators.Size
	forbidden     rewards.Forbidden
	// observed is the ledger that all searches share, and that tells the observer. A counted search also has its own.
	ledger, observed *ledger
	// checkpoints is nil unless the search is counted, and the only one.
	checkpoints optimize.Checkpoints

	attempt attempt
	// climbing lists what attempts climb in turn, and current is the latest attempt's.
	climbing []landscape
	current  landscape
	// denseIStates is the most that a climb's controller has.
	denseIStates int

	// turns lists the methods that share the search's core with its climbs. Each of the others is nil unless it is, or was, one of them.
	turns    []turn
	replying *replying
	planning *planning
	// unplanned is set if the model is too large to plan for.
	unplanned bool
	// concluded is set once the gap has closed, and the methods have had their last turn.
	concluded bool
	// hasCompany is set if there are other searches.
	hasCompany bool
	// The climbs have had all the time since the search began, but for what they have yielded.
	began   time.Time
	yielded time.Duration
	// borrowed is the last controller that a climb started from and did not make.
	borrowed *models.Policy

	// endless is the fault of the last controller that had no total.
	endless error
	// The estimator for the dense controllers of the latest size.
	estimator *gamp.Estimator
	size      int
}

// A candidate is a dense controller that has been climbed, with its value on the model that it climbed.
type candidate struct {
	// usage is shaped as the policy, and holds how often each of its choices is made.
	policy, usage *models.Policy
	value         float64
}

const (
	// A climb takes at most climbLength evaluations, and ends after climbPatience that gain less than climbGain.
	climbLength    = 60
	climbPatience  = 6
	climbGain      = 3e-4
	climbTolerance = 1e-7
)

func (s *search) isCounted() bool { return s.budget != math.MaxInt }

// secondsFor guesses the time of one evaluation of a dense controller.
func (s *search) secondsFor(istates int) float64 {
	const buildingToo = 5
	return buildingToo * gamp.Cost(s.modelSize.With(istates, istates), s.objective).Seconds
}

// challenge climbs from a start, which replaces the leader if it ends higher. Gained is set if that is by a margin that counts.
func (s *search) challenge(ctx context.Context, leader *candidate, start *models.Policy) (gained bool, err error) {
	climbed, err := s.climb(ctx, start)
	gained = climbed.value > leader.value+float64(perturbGain*math.Abs(climbed.value))
	if climbed.value > leader.value {
		*leader = climbed
	}
	return gained, err
}

// climb takes a dense controller uphill, and offers the result. A chain that
// cannot be solved gives a candidate of no value, and no error.
func (s *search) climb(ctx context.Context, start *models.Policy) (c candidate, err error) {
	c.value = math.Inf(-1)
	if err := s.yield(ctx, s.secondsFor(start.IStates())); err != nil {
		return c, err
	}
	if s.spent >= s.budget {
		return c, errSpent
	}
	if err := s.fitEstimator(start); err != nil {
		return c, err
	}
	state := &optimize.State{Parameters: start.Parameters(), Forbidden: s.forbidden.Parameters(start)}
	err = optimize.Run(ctx, s.estimator, optimize.Natural{Policy: start}, optimize.Settings{
		Evaluations: min(climbLength, s.budget-s.spent), Patience: climbPatience, Improvement: climbGain,
		Observe: func(*optimize.State) (stop bool, err error) { return false, s.yield(ctx, 0) },
	}, state)
	s.spent += max(1, state.Last().Evaluations)
	if errors.As(err, new(*estimators.EndlessError)) || state.Stop == optimize.Endless {
		return c, nil
	}
	if err != nil || state.Stop == optimize.Unconverged {
		return c, linear.UnlessUnconverged(err)
	}
	c = candidate{start.With(state.Parameters), start.With(s.estimator.Usage()), state.Last().Value}
	return c, s.offerIfPromising(ctx, c)
}

// fitEstimator keeps the last estimator if it is of the right size, since each solve then starts from the last.
func (s *search) fitEstimator(policy *models.Policy) (err error) {
	if s.size == policy.IStates() {
		return nil
	}
	s.size = policy.IStates()
	s.estimator = nil // The old one can go before the new is made.
	s.estimator, err = gamp.New(s.current.model, policy, gamp.Options{Objective: s.current.objective, Tolerance: climbTolerance, Parallel: s.parallel})
	return err
}

// offerIfPromising spares the cost of simplifying a candidate that is clearly below the best of its size.
func (s *search) offerIfPromising(ctx context.Context, c candidate) error {
	const nearly = 1e-4 // Pruning may gain this much.
	rival := s.ledger.bestUpTo(c.policy.IStates())
	if rival.Policy != nil && s.current.objective == s.objective && c.value <= rival.Value-s.origin-float64(nearly*s.height(rival.Value)) {
		return nil
	}
	if _, err := s.offer(ctx, prune(c.policy, c.usage, rarely)); err != nil || len(s.climbing) == 1 {
		return err
	}
	// Even a slight chance of an outsize penalty, or of a dead end, may be too much.
	if _, err := s.offer(ctx, prune(c.policy, c.usage, 1)); err != nil || s.endless == nil {
		return err
	}
	_, err := s.offer(ctx, c.policy) // Its unlikely choices may be what makes it end.
	return err
}

// offer simplifies and scores a controller, and enters it in the ledger. The result has no Policy if it could not be scored.
func (s *search) offer(ctx context.Context, policy *models.Policy) (Result, error) {
	r, err := s.simplify(ctx, policy)
	if errors.As(err, new(*estimators.EndlessError)) {
		s.endless = err
		return Result{}, s.checkBounded(ctx, policy)
	}
	if err != nil {
		return Result{}, linear.UnlessUnconverged(err)
	}
	r.Evaluations = s.spent
	if r.Policy.IStates() <= s.istates && s.ledger.add(r) && !isDeterministic(r.Policy) {
		_, err = s.offer(ctx, likeliest(r.Policy)) // It is often as good, and smaller.
	}
	return r, err
}
