package solve

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/linear"
	"github.com/istate/istate/estimators/solve/internal/incumbent"
	"github.com/istate/istate/estimators/solve/internal/method"
	"github.com/istate/istate/estimators/solve/internal/problem"
	"github.com/istate/istate/estimators/solve/internal/reshape"
	"github.com/istate/istate/models"
)

// noEnd returns the error for a total that even an agent who saw the state would not have.
func noEnd(m *models.POMDP) error {
	policy := "policy"
	if m.Forbids() {
		policy = "legal policy"
	}
	return fmt.Errorf("no %s is sure to end, so none has a total; use a discount, a horizon or the average", policy)
}

// enter gives the incumbent what came of a turn, in the user's terms. It returns the work of
// scoring.
func (l *loop) enter(ctx context.Context, turn method.Turn) (work int, err error) {
	if turn.Bound != nil {
		if l.problem.Objective.Total && math.IsInf(*turn.Bound, -1) {
			return 0, noEnd(l.problem.Model)
		}
		l.known.Tighten(l.problem.Restore(*turn.Bound))
		l.observed.Tighten(l.problem.Restore(*turn.Bound))
	}
	if turn.Attainable != nil {
		l.known.NoteAttainable(*turn.Attainable)
	}
	for _, offer := range turn.Offers {
		scored, err := l.score(ctx, offer)
		if err != nil {
			return work, err
		}
		if work += scored.Work; scored.Policy != nil {
			e := incumbent.Entry{Policy: scored.Policy, Value: scored.Value, Evaluations: l.evaluations}
			if l.known.Add(e) && l.observed != l.known {
				l.observed.Add(e)
			}
		}
	}
	return work, nil
}

// score gives no policy if the offer cannot be made legal, has no value, or its equations cannot be
// solved.
func (l *loop) score(ctx context.Context, offer method.Offer) (problem.Scored, error) {
	p := l.problem
	policy, keepsValue := p.Legalise(offer.Policy)
	if policy == nil {
		return problem.Scored{}, nil
	}
	// Scoring anew gives the very digits that eval does, so a method's own value is taken only if
	// that would be slow.
	const quick = 0.002 // seconds
	isSlow := gamp.Cost(p.Size.With(policy.IStates(), 1), p.Objective).Seconds > quick
	if offer.Value != nil && keepsValue && isSlow {
		return problem.Scored{Policy: policy, Value: p.Restore(*offer.Value)}, nil
	}
	scored, err := p.Simplify(ctx, policy)
	if errors.As(err, new(*estimators.EndlessError)) {
		return l.rescue(ctx, policy, err)
	}
	if errors.As(err, new(*estimators.NotFiniteError)) { // It meets a penalty that no number can sum.
		l.fault = err
		return problem.Scored{}, nil
	}
	return scored, linear.UnlessUnconverged(err)
}

// rescue takes a controller that may never end. Under a stand-in's discount it costs
// little to be lost for ever, once in a while. A slight chance of any action ends that.
func (l *loop) rescue(ctx context.Context, endless *models.Policy, fault error) (problem.Scored, error) {
	l.fault = fmt.Errorf("no controller was found that is sure to end; of the last, %w", fault)
	// One that is often lost would be poor even so, and its long waits take seconds to solve for.
	const seldom = 0.01
	switch how, err := l.problem.Describe(ctx, endless); {
	case err != nil:
		return problem.Scored{}, linear.UnlessUnconverged(err)
	case how.Gain > 0:
		return problem.Scored{}, &UnboundedError{Gain: how.Gain}
	case how.Chance > seldom:
		return problem.Scored{}, nil
	}
	trembling, _ := l.problem.Legalise(reshape.Trembling(endless))
	if trembling == nil {
		return problem.Scored{}, nil
	}
	scored, err := l.problem.Simplify(ctx, trembling)
	if errors.As(err, new(*estimators.EndlessError)) {
		return scored, nil
	}
	return scored, linear.UnlessUnconverged(err)
}
