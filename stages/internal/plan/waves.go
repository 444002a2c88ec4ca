package plan

import (
	"context"
	"fmt"
	"slices"

	"github.com/istate/istate/pipeline"
)

// Settle makes every run, and has the engine settle it. Some runs can be made only
// from the results of others, so it goes in waves until no experiment has more to add.
func (p *Project) Settle(ctx context.Context) error {
	for {
		var wave []*pipeline.Node
		ready := slices.DeleteFunc(slices.Clone(p.Experiments), func(e *Experiment) bool { return !p.isReady(e) })
		if len(ready) == 0 {
			return nil
		}
		for _, e := range ready {
			runs, err := p.nextRung(e)
			if err != nil {
				return err
			}
			for _, r := range runs {
				wave = append(wave, r.All()...)
			}
		}
		if err := p.Engine.Run(ctx, wave); err != nil {
			return err
		}
	}
}

// isReady reports whether an experiment has runs still to make, and all that they start from is done. It is asked between waves.
func (p *Project) isReady(e *Experiment) bool {
	return !e.lastRung && !slices.ContainsFunc(e.StartsFrom(), func(name string) bool { return !p.experiment(name).lastRung })
}

// nextRung makes the runs of an experiment's next rung, which for most is the only one.
func (p *Project) nextRung(e *Experiment) (made []*Run, err error) {
	if e.Runs == nil {
		e.Runs = make([]*Run, len(e.Cells)*len(e.Seeds))
		for cell := range e.Cells {
			e.contenders = append(e.contenders, cell)
		}
	} else if err := p.halve(e); err != nil {
		return nil, err
	}
	e.lastRung = true
	for _, cell := range e.contenders {
		template, err := p.onRung(e, e.Templates[cell])
		if err != nil {
			return nil, err
		}
		halved := template != e.Templates[cell]
		e.lastRung = e.lastRung && !halved
		for i, seed := range e.Seeds {
			r := &Run{Template: template, Seed: seed, Experiment: e, CellNumber: cell, Rung: e.rung, Halved: halved, earlier: e.runsOf(cell)[i]}
			r.ControllerPath = p.nameController(r)
			if err := p.makeNodes(r); err != nil {
				return nil, err
			}
			e.runsOf(cell)[i] = r
			made = append(made, r)
		}
	}
	return made, nil
}

func (e *Experiment) runsOf(cell int) []*Run { return e.Runs[cell*len(e.Seeds):][:len(e.Seeds)] }

func (p *Project) makeNodes(r *Run) error {
	source := r.Template.Cell.Controller.From
	if source == "" {
		r.Nodes = r.Template.Nodes(r.Seed, nil)
		return nil
	}
	from, err := p.chooseStart(r, p.experiment(source))
	if from == nil {
		r.noStart = fmt.Errorf("the experiment %s has no finished run to start from", source)
		return err
	}
	r.Nodes = r.Template.Nodes(r.Seed, from.Train)
	return nil
}
