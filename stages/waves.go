package stages

import (
	"context"
	"slices"

	"github.com/istate/istate/pipeline"
)

// Counts is how a spec's runs went, counting (cell, seed) pairs.
type Counts struct {
	Total int `json:"total"`
	// Ran were computed, at least in part; in a plan, they would be.
	Ran    int `json:"ran"`
	Cached int `json:"cached"`
	Failed int `json:"failed"`
}

// train settles every run. Some runs can be made only from the results of
// others, so it goes in waves until no experiment has more to add.
func (p *Project) train(ctx context.Context) error {
	for {
		var wave []*pipeline.Node
		progressed := false
		for _, e := range p.experiments {
			wasDone := e.done
			runs, err := p.nextRuns(e)
			if err != nil {
				return err
			}
			progressed = progressed || len(runs) > 0 || e.done != wasDone
			for _, r := range runs {
				wave = append(wave, r.nodes...)
			}
		}
		if !progressed {
			return nil
		}
		if err := p.engine.Run(ctx, wave); err != nil {
			return err
		}
	}
}

func (p *Project) experiment(name string) *experiment {
	return p.experiments[slices.IndexFunc(p.experiments, func(e *experiment) bool { return e.Name == name })]
}

// finished reports whether all the experiment's runs have been made and settled.
func (e *experiment) finished() bool { return e.done && e.settled() }

func (e *experiment) settled() bool {
	return !slices.ContainsFunc(e.runs, func(r *run) bool { return r.has(pipeline.Waiting) })
}

// allNodes returns the run's nodes, with those of earlier rungs.
func (r *run) allNodes() []*pipeline.Node {
	if r.earlier == nil {
		return r.nodes
	}
	return slices.Concat(r.earlier.allNodes(), r.nodes)
}

func (r *run) has(state pipeline.State) bool {
	return slices.ContainsFunc(r.allNodes(), func(n *pipeline.Node) bool { return n.State() == state })
}

// nextRuns makes the runs of an experiment that can now be made.
func (p *Project) nextRuns(e *experiment) (made []*run, err error) {
	if e.done || !e.settled() || slices.ContainsFunc(e.StartsFrom(), func(name string) bool { return !p.experiment(name).finished() }) {
		return nil, nil
	}
	if e.runs == nil {
		e.runs = make([]*run, len(e.settings)*len(e.Seeds))
		for cell := range e.settings {
			e.contenders = append(e.contenders, cell)
		}
	} else if err := p.halve(e); err != nil {
		return nil, err
	}
	e.done = true
	for _, cell := range e.contenders {
		s, err := p.onRung(e, e.settings[cell])
		if err != nil {
			return nil, err
		}
		e.done = e.done && s.final
		for i, seed := range e.Seeds {
			r, err := p.startRun(s, seed)
			if err != nil {
				return nil, err
			}
			r.controllerPath = p.nameController(e, r)
			r.earlier = e.runsOf(cell)[i]
			e.runsOf(cell)[i] = r
			made = append(made, r)
		}
	}
	return made, nil
}

func (e *experiment) runsOf(cell int) []*run { return e.runs[cell*len(e.Seeds):][:len(e.Seeds)] }

func (p *Project) runs() (all []*run) {
	for _, e := range p.experiments {
		all = append(all, e.runs...)
	}
	return all
}

// Counts says how the runs made so far stand. Those that are unfinished count as ran.
func (p *Project) Counts() (c Counts) {
	for _, r := range p.runs() {
		switch c.Total++; {
		case r.failure() != nil:
			c.Failed++
		case r.has(pipeline.Ran) || r.has(pipeline.Needed) || r.has(pipeline.Waiting):
			c.Ran++
		default:
			c.Cached++
		}
	}
	return c
}
