package solve

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/rewards"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
)

var errSpent = errors.New("the evaluations are spent")

// A search is one sequence of attempts.
type search struct {
	problem
	istates       int
	budget, spent int
	random        *rand.Rand
	teacher       func() (*Teacher, error)
	report        func(Result)
	forbidden     rewards.Forbidden
	// climbing lists what attempts climb in turn, and current is the latest attempt's.
	climbing []landscape
	current  landscape
	// denseIStates is the most that a climb's controller has.
	denseIStates int

	best Result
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
	// An attempt ends after so many perturbations in a row that gain less than perturbGain.
	perturbPatience = 5
	perturbGain     = 1e-4
)

func (s *search) run(ctx context.Context) error {
	uniform := models.UniformPolicy(s.model.Agents())
	for _, i := range s.forbidden.Parameters(uniform) {
		uniform.Parameters()[i] = models.Never
	}
	if err := s.offer(ctx, uniform); err != nil {
		return err
	}
	for turn := 0; ; turn++ {
		if next := s.climbing[turn%len(s.climbing)]; next != s.current {
			s.current = next
			s.size = 0 // So that its estimator is made anew.
		}
		if err := s.tryLayers(ctx); err != nil {
			return err
		}
		if err := s.attempt(ctx); err != nil {
			return err
		}
	}
}

// attempt grows a controller from one I-state to full size, and then perturbs it for as long as that pays.
func (s *search) attempt(ctx context.Context) error {
	leader := &candidate{value: math.Inf(-1)}
	for size := 1; ; size = min(2*size, s.denseIStates) {
		if err := s.trySize(ctx, leader, size); err != nil {
			return err
		}
		if size == s.denseIStates {
			break
		}
	}
	for stalls := 0; stalls < perturbPatience && leader.policy != nil; {
		gained, err := s.challenge(ctx, leader, perturb(*leader, s.denseIStates, s.random))
		if err != nil {
			return err
		}
		stalls++
		if gained {
			stalls = 0
		}
	}
	return nil
}

// trySize challenges the leader with itself grown to a size, and then with a distilled controller of that size.
func (s *search) trySize(ctx context.Context, leader *candidate, size int) error {
	start := randomPolicy(s.model.Agents(), size, s.random)
	if leader.policy != nil {
		start = Grow(leader.policy, leader.usage, size, s.random)
	}
	if _, err := s.challenge(ctx, leader, start); err != nil {
		return err
	}
	const fewestDistilled = 4 // Fewer clusters say too little of the beliefs.
	teacher, err := s.teacher()
	if err != nil || teacher == nil || size < min(fewestDistilled, s.denseIStates) {
		return err
	}
	if start, err = teacher.Distil(ctx, size, s.random); err != nil {
		return err
	}
	_, err = s.challenge(ctx, leader, start)
	return err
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
	if s.spent >= s.budget {
		return c, errSpent
	}
	if err := s.fitEstimator(start); err != nil {
		return c, err
	}
	state := &optimize.State{Parameters: start.Parameters(), Forbidden: s.forbidden.Parameters(start)}
	err = optimize.Run(ctx, s.estimator, optimize.Natural{Policy: start}, optimize.Settings{
		Evaluations: min(climbLength, s.budget-s.spent), Patience: climbPatience, Improvement: climbGain,
	}, state)
	s.spent += max(1, state.Last().Evaluations)
	if errors.As(err, new(*estimators.EndlessError)) || state.Stop == optimize.Endless {
		return c, nil
	}
	if err != nil || state.Stop == optimize.Unconverged {
		return c, unlessUnconverged(err)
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

// offerIfPromising spares the cost of simplifying a candidate that is clearly below the best.
func (s *search) offerIfPromising(ctx context.Context, c candidate) error {
	const nearly = 1e-4 // Pruning may gain this much.
	if s.best.Policy != nil && s.current.objective == s.objective && c.value <= s.best.Value-s.origin-nearly*s.height(s.best.Value) {
		return nil
	}
	if err := s.offer(ctx, prune(c.policy, c.usage, rarely)); err != nil || len(s.climbing) == 1 {
		return err
	}
	// Even a slight chance of an outsize penalty, or of a dead end, may be too much.
	if err := s.offer(ctx, prune(c.policy, c.usage, 1)); err != nil || s.endless == nil {
		return err
	}
	return s.offer(ctx, c.policy) // Its unlikely choices may be what makes it end.
}

func unlessUnconverged(err error) error {
	if errors.As(err, new(*estimators.UnconvergedError)) {
		return nil
	}
	return err
}

// offer simplifies and scores a controller, and keeps it if it is the best.
func (s *search) offer(ctx context.Context, policy *models.Policy) error {
	r, err := s.simplify(ctx, policy)
	if errors.As(err, new(*estimators.EndlessError)) {
		s.endless = err
		return s.checkBounded(ctx, policy)
	}
	r.Evaluations = s.spent
	if err == nil && r.Policy.IStates() <= s.istates && s.beats(r, s.best) {
		s.best = r
		s.report(r)
	}
	return unlessUnconverged(err)
}
