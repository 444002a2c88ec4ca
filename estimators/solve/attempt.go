package solve

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/istate/istate/estimators/internal/linear"
	"github.com/istate/istate/models"
)

// An attempt grows a controller from one I-state to full size, and then perturbs it for as long as that pays.
type attempt struct {
	number int
	// stage is what it does next, with a controller of this size.
	stage stage
	size  int
	// leader is the best that it has climbed, and stalls counts the perturbations in a row that have not bettered that.
	leader candidate
	stalls int
}

// A stage is at most one climb. Those from growing to distilling come once for each size.
type stage int

const (
	opening stage = iota
	layering
	growing
	borrowing
	distilling
	perturbing
)

const (
	// An attempt ends after so many perturbations in a row that gain less than perturbGain.
	perturbPatience = 5
	perturbGain     = 1e-4
)

// run makes one attempt after another, until the evaluations or the time are spent, or the gap is closed.
func (s *search) run(ctx context.Context) (err error) {
	for err == nil {
		seconds := 0.0
		if s.attempt.stage == opening {
			seconds = s.secondsFor(1)
		}
		if err = s.yield(ctx, seconds); err == nil {
			err = s.doStage(ctx)
		}
	}
	if errors.Is(err, errCertified) && s.planning != nil {
		return cmp.Or(s.climbSmall(ctx), err)
	}
	return err
}

func (s *search) doStage(ctx context.Context) error {
	if err := s.checkpoint(); err != nil {
		return err
	}
	a := &s.attempt
	defer a.moveOn(s.denseIStates)
	switch a.stage {
	case opening:
		return s.offerUniform(ctx)
	case layering:
		if next := s.climbing[a.number%len(s.climbing)]; next != s.current {
			s.current = next
			s.size = 0 // So that its estimator is made anew.
		}
		return s.tryLayers(ctx)
	case growing:
		return s.tryGrowing(ctx, a)
	case borrowing:
		return s.tryBorrowing(ctx, a)
	case distilling:
		return s.tryDistilling(ctx, a)
	default:
		return s.tryPerturbing(ctx, a)
	}
}

// moveOn follows a stage with the next.
func (a *attempt) moveOn(fullSize int) {
	switch {
	case a.stage == opening:
		*a = newAttempt(0)
	case a.stage < distilling:
		a.stage++
	case a.size < fullSize:
		a.stage, a.size = growing, min(2*a.size, fullSize)
	case a.stalls < perturbPatience && a.leader.policy != nil:
		a.stage = perturbing
	default:
		*a = newAttempt(a.number + 1)
	}
}

func newAttempt(number int) attempt {
	return attempt{number: number, stage: layering, size: 1, leader: candidate{value: math.Inf(-1)}}
}

// climbSmall climbs once at each of the smallest sizes, if that is quick. The planner may have closed the gap before any climb, but those do best there.
func (s *search) climbSmall(ctx context.Context) error {
	const largest, mostSeconds = 8, 1e-3
	s.concluded, s.current, s.size = true, s.climbing[0], 0
	for a := newAttempt(0); a.size <= min(largest, s.denseIStates) && a.size < s.ledger.best().Policy.IStates() && s.secondsFor(a.size) < mostSeconds; a.size *= 2 {
		for _, try := range []func(context.Context, *attempt) error{s.tryGrowing, s.tryBorrowing, s.tryDistilling} {
			if err := try(ctx, &a); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *search) offerUniform(ctx context.Context) error {
	uniform := models.UniformPolicy(s.model.Agents())
	for _, i := range s.forbidden.Parameters(uniform) {
		uniform.Parameters()[i] = models.Never
	}
	_, err := s.offer(ctx, uniform)
	return err
}

// tryGrowing challenges the leader with itself, grown.
func (s *search) tryGrowing(ctx context.Context, a *attempt) error {
	var start *models.Policy
	if a.leader.policy == nil {
		start = randomPolicy(s.model.Agents(), a.size, s.random)
	} else {
		start = Grow(a.leader.policy, a.leader.usage, a.size, s.random)
	}
	_, err := s.challenge(ctx, &a.leader, start)
	return err
}

// tryBorrowing challenges it with the best that any method has found.
func (s *search) tryBorrowing(ctx context.Context, a *attempt) error {
	best := s.ledger.bestUpTo(a.size)
	if best.Policy == s.borrowed || best.Value-s.origin <= a.leader.value+float64(perturbGain*math.Abs(a.leader.value)) {
		return nil
	}
	s.borrowed = best.Policy
	_, usage, err := s.score(ctx, best.Policy)
	if err == nil {
		_, err = s.challenge(ctx, &a.leader, soften(Grow(best.Policy, usage, a.size, s.random), s.random))
	}
	return linear.UnlessUnconverged(err)
}

// tryDistilling challenges it with a controller that imitates the teacher.
func (s *search) tryDistilling(ctx context.Context, a *attempt) error {
	const fewestDistilled = 4 // Fewer clusters say too little of the beliefs.
	teacher, err := s.teacher()
	if err != nil || teacher == nil || a.size < min(fewestDistilled, s.denseIStates) {
		return err
	}
	start, err := teacher.Distil(ctx, a.size, s.random)
	if err == nil {
		_, err = s.challenge(ctx, &a.leader, start)
	}
	return err
}

func (s *search) tryPerturbing(ctx context.Context, a *attempt) error {
	gained, err := s.challenge(ctx, &a.leader, perturb(a.leader, a.size, s.random))
	a.stalls++
	if gained {
		a.stalls = 0
	}
	return err
}
