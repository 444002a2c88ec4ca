package planner

import (
	"context"
	"math"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/pointbased"
	"github.com/istate/istate/models"
)

// A teacher is the state of the planner's point-based solver.
type teacher struct {
	lower *pointbased.Lower
	upper *pointbased.Upper
	// taught counts its work. Of that, so much has gone to trials, and to settling the bound.
	taught, onTrials, onSettling int
	// cycleEnds is the work at which the graph gets its turn, and boundedAt that at which BoundFor
	// last did anything.
	cycleEnds, boundedAt int
}

func (p *Planner) startTeacher(ctx context.Context, bytes float64) error {
	settings, random := p.options.Settings, p.options.Random
	p.lower = pointbased.NewLower(p.space, bytes, settings.Teacher, random)
	corners, err := pointbased.Corners(ctx, p.space, p.options.Seen)
	if err != nil {
		return err
	}
	if settings.TrialShare == 0 {
		bytes = 0
	}
	p.upper, err = pointbased.NewUpper(ctx, p.space, corners, bytes, settings.Teacher, random)
	p.boundedAt = -1
	return err
}

func (p *Planner) startCycle() {
	const shortest = 2_000_000
	p.cycleEnds = max(shortest, p.taught*3/2)
	p.phase = teaching
}

// isSolved reports whether the teacher's two bounds have met.
func (p *Planner) isSolved() bool {
	return shareAbove(p.upper.Value(), p.lower.Value()) <= negligible
}

// teach improves the teacher for a moment.
func (p *Planner) teach(ctx context.Context) error {
	const moment = 10_000_000
	solved := p.isSolved()
	for ends := min(p.taught+moment, p.cycleEnds); p.taught < ends && !solved && ctx.Err() == nil; {
		began := p.Work()
		if float64(p.onTrials) < p.options.Settings.TrialShare*float64(p.taught) && !p.upper.IsFull() {
			p.upper.Trial(ctx, p.lower)
			p.onTrials += p.Work() - began
		} else {
			p.lower.Explore(ctx, p.upper)
		}
		p.taught += p.Work() - began
	}
	if p.taught < p.cycleEnds && !solved {
		return context.Cause(ctx)
	}
	p.startTurn(solved)
	return p.settleBound(ctx)
}

// settleBound solves for the bound where sweeps would be slow to, with no more work than the trials
// have had.
func (p *Planner) settleBound(ctx context.Context) error {
	if !p.space.IsFarSighted() || p.onSettling+p.upper.SolvingWork() > p.onTrials {
		return nil
	}
	began := p.Work()
	err := p.upper.Settle(ctx)
	p.onSettling += p.Work() - began
	return err
}

// Bound returns a value that no legal policy can pass.
func (p *Planner) Bound() float64 {
	if p.omitsPolicies(p.options.Objective) {
		return math.Inf(1)
	}
	return withMargin(p.upper.Value()) * p.space.Unit
}

// omitsPolicies reports whether some that are legal under an objective take actions that the
// planner holds to be unsafe. Its bounds say nothing of those.
func (p *Planner) omitsPolicies(objective estimators.Objective) bool {
	s := p.space.Shield
	return s != nil && (!s.IsExact || s.HasTraps && objective.Horizon != p.options.Objective.Horizon)
}

// withMargin raises a bound by more than its rounding.
func withMargin(bound float64) float64 {
	const rounding = 1e-10
	return max(bound*(1+rounding), bound*(1-rounding))
}

// BoundFor returns a value that no policy can pass under any objective, in a model that has the
// same moves but maybe other rewards. It is +Inf unless a cycle has ended since the last call, and
// so much work will do. The planner's own objective must be a discount.
func (p *Planner) BoundFor(ctx context.Context, m *models.POMDP, objective estimators.Objective, work int) (float64, error) {
	if p.phase == teaching || p.boundedAt == p.taught || p.upper.SolvingWork() > work || p.omitsPolicies(objective) {
		return math.Inf(1), nil
	}
	p.boundedAt = p.taught
	bound, err := p.upper.BoundFor(ctx, m, objective)
	return withMargin(bound), err
}
