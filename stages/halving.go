package stages

import (
	"cmp"
	"math"
	"slices"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/pipeline"
)

// onRung returns a cell's setting with the budget of the experiment's current
// rung. Each rung is an ordinary run from the start, so it is cached like any
// other, and the last is the very run that the plain grid would make.
func (p *Project) onRung(e *experiment, full *setting) *setting {
	if e.Halving == nil {
		return full
	}
	s, cell := *full, *full.cell
	budget := float64(e.Halving.First) * math.Pow(float64(e.Halving.Factor), float64(e.rung))
	if s.rung = e.rung; budget < float64(cell.Optimizer.Evaluations) {
		cell.Optimizer.Evaluations, s.cell, s.final = cue.Count(budget), &cell, false
		s.plan(p.jobs())
	}
	return &s
}

// halve keeps the best contenders, by their runs' mean merit. In a plan that
// cannot know them, it keeps none.
func (p *Project) halve(e *experiment) error {
	merit := make([]float64, len(e.settings))
	for _, cell := range e.contenders {
		for _, r := range e.runsOf(cell) {
			switch {
			case r.has(pipeline.Needed):
				e.contenders = nil
				return nil
			case r.failure() != nil:
				merit[cell] = math.Inf(-1)
			default:
				if err := r.loadMerit(p); err != nil {
					return err
				}
				merit[cell] += r.merit
			}
		}
	}
	slices.SortStableFunc(e.contenders, func(a, b int) int { return cmp.Compare(merit[b], merit[a]) })
	e.contenders = e.contenders[:1+(len(e.contenders)-1)/e.Halving.Factor]
	e.rung++
	return nil
}
