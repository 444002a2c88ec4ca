package climbs

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/internal/linear"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/estimators/solve/internal/method"
	"github.com/istate/istate/estimators/solve/internal/problem"
	"github.com/istate/istate/models"
)

// A climb takes one dense controller uphill.
type climb struct {
	from *models.Policy
	// estimator is nil until its first turn.
	estimator *gamp.Estimator
	state     optimize.State
}

// A summit is where a climb ended, with its value on the model that was climbed. It has no policy
// if the climb failed.
type summit struct {
	policy, usage *models.Policy
	value         float64
}

// landscape returns the stand-in that the attempt climbs, and the objective that it climbs it
// under.
//
// A climb that faces a huge penalty whole learns only to hide, but one that does not may risk it
// too much. A random start may take too long to end for its total to be solved for, but a discount
// may mislead. So attempts take the stand-ins in turn, each first under the true objective and then
// under its own.
func (m *Method) landscape() (s *problem.StandIn, objective estimators.Objective) {
	all, number := m.Problem.StandIns, m.attempt.number
	s = all[number/2%len(all)]
	if number%2 == 0 {
		return s, m.Problem.Objective
	}
	return s, s.Objective
}

// isTrue reports whether the attempt climbs under the true objective. A controller's
// value there is then no lower than its true one, but for a dead end's penalty.
func (m *Method) isTrue() bool {
	_, objective := m.landscape()
	return objective == m.Problem.Objective
}

// expectedWork guesses that of one gradient at the attempt's size.
func (m *Method) expectedWork() int {
	_, objective := m.landscape()
	return GradientWork(m.Problem, m.attempt.size, objective)
}

// GradientWork guesses the work of one gradient of a dense controller with so many I-states.
func GradientWork(p *problem.Problem, istates int, objective estimators.Objective) int {
	const buildingToo = 2e9 // for each second of the solve
	return int(buildingToo * gamp.Cost(p.Size.With(istates, istates), objective).Seconds)
}

// goOn takes the climb further.
func (m *Method) goOn(ctx context.Context) (turn method.Turn, err error) {
	const moment = 20_000_000
	c := m.climb
	if c.estimator == nil {
		if err := m.prepare(c); err != nil {
			return turn, err
		}
	}
	before, length := c.state.Last().Evaluations, m.settings.Length
	if m.Evaluations > 0 {
		length = min(length, m.Evaluations-m.spent)
	}
	c.state.Stop = ""
	err = optimize.Run(ctx, c.estimator, optimize.Natural{Policy: c.from}, optimize.Settings{
		Evaluations: length, Patience: m.settings.Patience, Improvement: m.settings.Gain,
		Observe: func(s *optimize.State) (stop bool, _ error) {
			if m.Evaluations > 0 {
				return m.isHopeless(s.Curve), nil
			}
			return (s.Last().Evaluations-before)*m.expectedWork() > moment, nil
		},
	}, &c.state)
	turn.Evaluations = max(1, c.state.Last().Evaluations-before)
	turn.Work = turn.Evaluations * max(m.expectedWork(), problem.WorkOf(c.estimator))
	m.spent += turn.Evaluations

	switch {
	case err == nil && c.state.Stop == optimize.Rule && m.Evaluations == 0: // It has only paused.
	case err == nil:
		m.arrive(summit{c.from.With(c.state.Parameters), c.from.With(c.state.Usage), c.state.Last().Value}, &turn)
	case errors.As(err, new(*estimators.EndlessError)), linear.UnlessUnconverged(err) == nil:
		m.arrive(summit{value: math.Inf(-1)}, &turn)
		err = nil
	}
	return turn, err
}

// isHopeless reports whether a climb is slowing down, and at its present pace would take too long
// to reach the best of its size.
func (m *Method) isHopeless(curve []optimize.Point) bool {
	last := len(curve) - 1
	if !m.AnySize || last < 2 || m.attempt.next != grown || !m.isTrue() {
		return false
	}
	pace, before := curve[last].Value-curve[last-1].Value, curve[last-1].Value-curve[last-2].Value
	behind := m.Known.UpTo(m.attempt.size).Value - m.Problem.Restore(curve[last].Value)
	return pace < before && behind > m.settings.Hope*pace
}

func (m *Method) prepare(c *climb) error {
	const tolerance = 1e-7
	s, objective := m.landscape()
	build := s.Model
	if objective == m.Problem.Objective {
		build = s.Tamed
	}
	model, err := build()
	if err == nil {
		model, err = m.Problem.Fined(model, m.settings.Fine)
	}
	if err != nil {
		return err
	}
	c.state.Parameters = slices.Clone(c.from.Parameters())
	c.estimator, err = gamp.New(model, c.from, gamp.Options{Objective: objective, Tolerance: tolerance, Parallel: m.Problem.Parallel})
	return err
}
