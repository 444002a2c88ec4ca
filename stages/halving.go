package stages

import (
	"cmp"
	"math"
	"slices"

	"github.com/istate/istate/cue"
)

// onRung returns a cell's setting with the budget of the experiment's current
// rung. Each rung is an ordinary run from the start, so it is cached like any
// other, and the last is the very run that the plain grid would make.
func (p *Project) onRung(e *experiment, full *setting) (*setting, error) {
	if e.Halving == nil {
		return full, nil
	}
	s, cell := *full, *full.cell
	s.rung = e.rung
	budget := float64(e.Halving.First) * math.Pow(float64(e.Halving.Factor), float64(e.rung))
	if budget >= float64(cell.Optimizer.Evaluations) {
		return &s, nil
	}
	cell.Optimizer.Evaluations = cue.Count(budget)
	s.cell, s.final = &cell, false
	err := s.plan(p.jobs())
	return &s, err
}

// halve keeps the best contenders, by their runs' mean merit. In a plan that
// cannot know them, it keeps none.
func (p *Project) halve(e *experiment) error {
	total := make([]float64, len(e.settings))
	for _, cell := range e.contenders {
		for _, r := range e.runsOf(cell) {
			m, err := p.meritOf(r)
			if err != nil || m.pending {
				e.contenders = nil
				return err
			}
			if m.withheld {
				p.warnOf(e.Experiment, "sweep.halving", withheldMerit+"they rank last")
			}
			total[cell] += m.value
		}
	}
	slices.SortStableFunc(e.contenders, func(a, b int) int { return cmp.Compare(total[b], total[a]) })
	e.contenders = e.contenders[:1+(len(e.contenders)-1)/e.Halving.Factor]
	e.rung++
	return nil
}
