package learn

import (
	"context"
	"errors"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/planner"
	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/models"
)

// A goal is what plans aim for. A fitted model has no time limit, and may never end, so every goal has a discount.
type goal struct {
	discount float64
	// cost is taken off each step's reward.
	cost float64
	// short is the objective itself, if that has a horizon so short that a controller may count its steps.
	short estimators.Objective
}

func goalFor(o estimators.Objective, news briefing) (g goal) {
	const lasting, farthest, shortHorizon = 0.99, 0.998, 32
	switch {
	case !o.Discounted:
		g.discount = lasting
		if news.longest > 0 { // A model stops where the world starts again, so each step must pay for its time.
			g.cost = news.leader.tally.Mean
		}
	case o.Horizon > 0:
		g.discount = min(o.Discount, 1-1/float64(o.Horizon+1))
		if o.Horizon <= shortHorizon {
			g.short = o
		}
	case o.Total:
		g.discount = max(lasting, 1-1/float64(news.longest+1))
	default:
		g.discount = o.Discount
	}
	g.discount = min(g.discount, farthest)
	return g
}

func (g goal) objective() estimators.Objective {
	if g.short.Horizon > 0 {
		return g.short
	}
	return estimators.Discounted(g.discount)
}

const (
	// planningWork is for one plan at an effort of 1, in the planner's units. The last round's has more, as the model's size calls for.
	planningWork                     = 40e6
	transitionsPerFactor, mostFactor = 200, 10
	planningBytes                    = 200e6
	// A plan has no more I-states than mostPlanned. The last round also proposes one of fewPlanned, which may do as well.
	mostPlanned, fewPlanned = 64, 8
	// Within a limit of fewClimbed I-states it may pay to choose at random, which only a climb finds.
	fewClimbed, climbingEvaluations = 4, 150
)

// planOnModel returns one controller or more, the largest last.
func (m *modeller) planOnModel(ctx context.Context, model *models.POMDP, objective estimators.Objective, news briefing) ([]*models.Policy, error) {
	istates, work := min(m.IStates, mostPlanned), int(m.Effort*planningWork)
	if istates <= fewClimbed && news.round%3 == 0 {
		best, err := solve.Solve(ctx, model, solve.Options{
			Objective: objective, IStates: istates, Focused: true, Evaluations: 1 + int(m.Effort*climbingEvaluations),
			PlanningBytes: planningBytes, Seed: m.random.Uint64(),
		})
		return found(best.Policy), unlessBeyond(err)
	}
	if !news.isLast() {
		policy, err := m.plan(ctx, model, objective, istates, work)
		return found(policy), unlessBeyond(err)
	}
	factor := min(2+model.Entries()/transitionsPerFactor, mostFactor)
	large, err := m.plan(ctx, model, objective, istates, factor*work)
	if err != nil || large.IStates() <= fewPlanned {
		return found(large), unlessBeyond(err)
	}
	small, err := m.plan(ctx, model, objective, fewPlanned, work)
	return found(small, large), unlessBeyond(err)
}

// found leaves out the policies that are nil.
func found(policies ...*models.Policy) []*models.Policy {
	return slices.DeleteFunc(policies, func(p *models.Policy) bool { return p == nil })
}

// unlessBeyond drops an error that says only that a model is too hard. The other models, and later ones, may not be.
func unlessBeyond(err error) error {
	if errors.Is(err, planner.ErrTooLarge) {
		return nil
	}
	return err
}

// plan returns the best controller that the planner finds in about so much work.
func (m *modeller) plan(ctx context.Context, model *models.POMDP, objective estimators.Objective, istates, work int) (*models.Policy, error) {
	p, err := planner.New(ctx, model, planner.Options{
		Objective: objective, IStates: istates, Bytes: planningBytes, Random: m.random, Settings: planner.Brief,
	})
	if err != nil {
		return nil, err
	}
	best, err := p.Run(ctx, work)
	return best.Policy, err
}
