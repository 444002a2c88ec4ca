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

// A search is one sequence of lineages.
type search struct {
	problem
	istates       int
	budget, spent int
	random        *rand.Rand
	teacher       func() (*Teacher, error)
	report        func(Result)
	forbidden     rewards.Forbidden
	// climbing lists the models that lineages climb in turn, and current is the latest lineage's.
	climbing []*models.POMDP
	current  *models.POMDP

	best Result
	// The estimator for the dense controllers of the latest size.
	estimator *gamp.Estimator
	size      int
}

// A candidate is a dense controller that has been climbed, with its value on the model that it climbed.
type candidate struct {
	policy, usage *models.Policy
	value         float64
}

const (
	// A climb takes at most climbLength evaluations, and ends after climbPatience that gain less than climbGain.
	climbLength    = 60
	climbPatience  = 6
	climbGain      = 3e-4
	climbTolerance = 1e-7
	// A lineage ends after so many shakes in a row that gain less than shakeGain.
	shakePatience = 5
	shakeGain     = 1e-4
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
			s.current, s.size = next, 0
		}
		if err := s.lineage(ctx); err != nil {
			return err
		}
	}
}

func (s *search) lineage(ctx context.Context) error {
	current := candidate{value: math.Inf(-1)}
	try := func(start *models.Policy) (better bool, err error) {
		c, err := s.climb(ctx, start)
		better = c.value > current.value+float64(shakeGain*math.Abs(c.value))
		if c.value > current.value {
			current = c
		}
		return better, err
	}
	for size := 1; ; size = min(2*size, s.istates) {
		start := randomPolicy(s.model.Agents(), size, s.random)
		if current.policy != nil {
			start = Grow(current.policy, current.usage, size, s.random)
		}
		if _, err := try(start); err != nil {
			return err
		}
		teacher, err := s.teacher()
		if err == nil && teacher != nil && size >= min(4, s.istates) {
			if start, err = teacher.Distil(ctx, size, s.random); err == nil {
				_, err = try(start)
			}
		}
		if err != nil {
			return err
		}
		if size == s.istates {
			break
		}
	}
	for stalls := 0; stalls < shakePatience && current.policy != nil; stalls++ {
		better, err := try(shake(current, s.istates, s.random))
		if err != nil {
			return err
		}
		if better {
			stalls = -1
		}
	}
	return nil
}

// climb takes a dense controller uphill, and offers the result. A chain that
// cannot be solved gives a candidate of no value, and no error.
func (s *search) climb(ctx context.Context, start *models.Policy) (c candidate, err error) {
	c.value = math.Inf(-1)
	if s.spent >= s.budget {
		return c, errSpent
	}
	if s.size != start.IStates() {
		s.size, s.estimator = start.IStates(), nil // The old one can go before the new is made.
		if s.estimator, err = gamp.New(s.current, start, gamp.Options{Objective: s.objective, Tolerance: climbTolerance, Parallel: s.parallel}); err != nil {
			return c, err
		}
	}
	state := &optimize.State{Parameters: start.Parameters(), Forbidden: s.forbidden.Parameters(start)}
	err = optimize.Run(ctx, s.estimator, optimize.Natural{Policy: start}, optimize.Settings{
		Evaluations: min(climbLength, s.budget-s.spent), Patience: climbPatience, Improvement: climbGain,
	}, state)
	s.spent += max(1, state.Last().Evaluations)
	if err != nil || state.Stop == optimize.Unconverged {
		return c, unlessUnconverged(err)
	}
	c = candidate{start.With(state.Parameters), start.With(s.estimator.Usage()), state.Last().Value}
	const nearly = 1e-4
	if s.best.Policy != nil && c.value <= s.best.Value-s.origin-nearly*s.height(s.best.Value) {
		return c, nil
	}
	if err = s.offer(ctx, prune(c.policy, c.usage, rarely)); err == nil && len(s.climbing) > 1 {
		err = s.offer(ctx, prune(c.policy, c.usage, 1)) // Even a slight chance of an outsize penalty may be too much.
	}
	return c, err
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
	r.Evaluations = s.spent
	if err == nil && s.beats(r, s.best) {
		s.best = r
		s.report(r)
	}
	return unlessUnconverged(err)
}
