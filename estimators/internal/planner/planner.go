// Package planner finds controllers and an upper bound together, by planning over beliefs.
//
// It works in cycles, each half as long again as the last. First the teacher, a point-based solver, improves its vectors and
// the bound. Then its policy is made into a graph, which is improved and cut down to the limit on I-states.
// The graph's exact values go back to the teacher, which would take long to find them where the discount is near 1.
package planner

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/estimators/internal/mdp"
	"github.com/istate/istate/models"
)

// ErrTooLarge reports a model that cannot be planned for in the memory allowed.
var ErrTooLarge = beliefs.ErrTooLarge

// Options configures a planner.
type Options struct {
	// Objective is a discount or a horizon.
	Objective estimators.Objective
	// IStates is the most that a controller may have. A team is planned for as one agent who sees all that its members do.
	IStates int
	// Bytes is about the most memory to take.
	Bytes    float64
	Random   *rand.Rand
	Settings Settings
	// Seen, if it is not nil, is the solution for an agent that sees the state.
	Seen *mdp.Solution
}

// A Found is a controller and its value.
type Found struct {
	Policy *models.Policy
	Value  float64
	// IsExact is set unless the equations for that value could not be solved.
	IsExact bool
}

// A Planner is planning in progress. All that it does depends only on the calls made to it, and never on the clock.
// After an error it can still give its bound, but must not be advanced.
type Planner struct {
	options Options
	space   *beliefs.Space
	// phase is what the next call of Advance does.
	phase phase
	// found holds the controllers that Advance has yet to return.
	found []Found

	teacher
	graphs
	curve curve
}

// A phase is one kind of a planner's work.
type phase int

const (
	resting phase = iota
	hoping
	teaching
	following
	improving
	shrinking
)

// New returns a planner that has found the best of the policies that repeat one action, and the fast informed bound.
func New(ctx context.Context, m *models.POMDP, options Options) (p *Planner, err error) {
	const mostForSpace, mostForEach = 0.7, 1.0 / 3 // of the memory
	p = &Planner{options: options}
	if p.space, err = beliefs.New(ctx, m, options.Objective, mostForSpace*options.Bytes); err != nil {
		return nil, err
	}
	// Thinning hides a slight risk, and a slow change. On a model this small it would save no time either.
	const fewStates, rounding = 16, 1e-15
	if p.space.Thinning = max(options.Settings.Thinning, rounding); m.States() <= fewStates {
		p.space.Thinning = rounding
	}
	forEach := min((options.Bytes-p.space.Bytes)/2, mostForEach*options.Bytes) // of the teacher's two bounds
	if err := p.startTeacher(ctx, forEach); err != nil {
		return nil, err
	}
	if err := p.startGraphs(ctx); err != nil {
		return nil, err
	}
	if p.startCycle(); options.Settings.Hopes && p.space.IsFarSighted() {
		p.phase = hoping
	}
	return p, nil
}

// Work returns the work done so far, in units of about a nanosecond.
func (p *Planner) Work() int { return p.space.Work }

// Done reports whether there is nothing left to gain.
func (p *Planner) Done() bool { return p.phase == resting && len(p.found) == 0 }

// Advance does a little more work, and returns any controllers that have been found since it last returned.
// Each is either the best so far, or one of the smaller ones that [Settings.CurveShare] asks for.
func (p *Planner) Advance(ctx context.Context) (found []Found, err error) {
	switch {
	case len(p.found) > 0:
	case p.phase == hoping:
		err = p.onGraphs(ctx, p.hope)
	case p.phase == teaching:
		err = p.teach(ctx)
	case p.phase == following:
		err = p.onGraphs(ctx, p.follow)
	case p.phase == improving:
		err = p.onGraphs(ctx, p.round)
	case p.phase == shrinking:
		err = p.followCurve(ctx)
	}
	found, p.found = p.found, nil
	return found, err
}

// Run advances for about so much more work, or until the gap has closed, and returns the best controller.
// It takes up to three times as long if it has yet to heed any observation.
func (p *Planner) Run(ctx context.Context, work int) (best Found, err error) {
	const overtime, closed = 3, 1e-5
	take := func(found []Found) {
		for _, f := range found {
			if best.Policy == nil || f.Value > best.Value {
				best = f
			}
		}
	}
	isEarly := func() bool { return best.Policy.IStates() == 1 && !p.hadTurn && p.Work() < overtime*work }
	for ends := p.Work() + work; best.Policy == nil || !p.Done() && p.Gap() > closed && (p.Work() < ends || isEarly()); {
		found, err := p.Advance(ctx)
		if take(found); err != nil {
			return best, err
		}
	}
	err = p.settle(ctx)
	take(p.found)
	return best, err
}

// Gap returns how far the best controller is from the bound, as a share of its value.
func (p *Planner) Gap() float64 { return shareAbove(p.upper.Value(), p.best.Value) }

// Promise returns what it thinks that a controller could earn, with no limit on its I-states.
func (p *Planner) Promise() float64 { return max(p.lower.Value(), p.uncut) * p.space.Unit }

// LostToLimit returns how far the best controller is from [Planner.Promise], as a share of its value. It is 0 until the limit has cut a graph down.
func (p *Planner) LostToLimit() float64 {
	if math.IsInf(p.uncut, -1) {
		return 0
	}
	return shareAbove(p.Promise()/p.space.Unit, p.best.Value)
}

func shareAbove(high, value float64) float64 {
	if high <= value {
		return 0
	}
	return (high - value) / math.Abs(value)
}
