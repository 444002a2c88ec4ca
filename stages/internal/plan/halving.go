package plan

import (
	"cmp"
	"slices"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/internal/samebits"
	"github.com/istate/istate/stages/internal/nodes"
)

// onRung returns a cell's template with the budget of the experiment's current rung, or the same
// template if that is its whole budget. Each rung is an ordinary run from the start, so it is
// cached like any other, and the last is the very run that the plain grid would make.
func (p *Project) onRung(e *Experiment, whole *nodes.Template) (*nodes.Template, error) {
	if e.Halving == nil {
		return whole, nil
	}
	budget := float64(e.Halving.First) * samebits.Pow(float64(e.Halving.Factor), float64(e.rung))
	if budget >= float64(whole.Cell.Optimizer.Evaluations) {
		return whole, nil
	}
	shorter := whole.Description
	shorter.Cell = new(*whole.Cell)
	shorter.Cell.Optimizer.Evaluations = cue.Count(budget)
	return nodes.NewTemplate(p.Kinds, shorter, whole.Problem, p.Cores())
}

// halve keeps the best contenders, by their runs' mean rating. In a plan that cannot know them, it keeps none.
func (p *Project) halve(e *Experiment) error {
	total := make([]float64, len(e.Cells))
	for _, cell := range e.contenders {
		for _, r := range e.runsOf(cell) {
			rated, err := p.rate(r)
			if err != nil || rated.pending {
				e.contenders = nil
				return err
			}
			if rated.withheld {
				p.WarnOf(e, "sweep.halving", withheldRating+"they rank last")
			}
			total[cell] += rated.value
		}
	}
	slices.SortStableFunc(e.contenders, func(a, b int) int { return cmp.Compare(total[b], total[a]) })
	e.contenders = e.contenders[:1+(len(e.contenders)-1)/e.Halving.Factor]
	e.rung++
	return nil
}
