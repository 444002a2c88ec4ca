package stages

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages/internal/measure"
	"github.com/istate/istate/stages/internal/train"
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
			runs, err := p.nextRuns(e)
			if err != nil {
				return err
			}
			for _, r := range runs {
				wave, progressed = append(wave, r.nodes...), true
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
func (e *experiment) finished() bool {
	return e.runs != nil && !slices.ContainsFunc(e.runs, func(r *run) bool { return r.has(pipeline.Waiting) })
}

func (r *run) has(state pipeline.State) bool {
	return slices.ContainsFunc(r.nodes, func(n *pipeline.Node) bool { return n.State() == state })
}

// nextRuns makes the runs of an experiment that can now be made.
func (p *Project) nextRuns(e *experiment) ([]*run, error) {
	if e.runs != nil || slices.ContainsFunc(e.StartsFrom(), func(name string) bool { return !p.experiment(name).finished() }) {
		return nil, nil
	}
	for _, s := range e.settings {
		for _, seed := range e.Seeds {
			r, err := p.startRun(s, seed)
			if err != nil {
				return nil, err
			}
			e.runs = append(e.runs, r)
		}
	}
	return e.runs, nil
}

func (p *Project) startRun(s *setting, seed int64) (*run, error) {
	c := s.cell.Controller
	if c.From == "" {
		return s.newRun(seed, nil), nil
	}
	source := p.experiment(c.From)
	var best *run
	for _, candidate := range source.runs {
		if c.Pick == "seed" && candidate.seed != seed || candidate.failure() != nil || !agree(candidate.setting, s) {
			continue
		}
		if candidate.has(pipeline.Needed) { // A plan cannot know which will be best.
			return s.newRun(seed, candidate.nodes[0]), nil
		}
		if err := candidate.loadMerit(p); err != nil {
			return nil, err
		}
		if best == nil || candidate.merit > best.merit {
			best = candidate
		}
	}
	if best == nil {
		return &run{setting: s, seed: seed, err: fmt.Errorf("the experiment %s has no finished run to start from", c.From)}, nil
	}
	return s.newRun(seed, best.nodes[0]), nil
}

// agree reports whether two cells have the same value for each parameter that both their experiments sweep.
func agree(a, b *setting) bool {
	for _, parameter := range a.experiment.Swept {
		if slices.Contains(b.experiment.Swept, parameter) && parameter.Get(a.cell) != parameter.Get(b.cell) {
			return false
		}
	}
	return true
}

// loadMerit finds what runs are chosen by: the run's own last estimate, so that
// a model-free method is never steered by the model. A run with none uses its score.
func (r *run) loadMerit(p *Project) error {
	if r.rated {
		return nil
	}
	o, err := p.outcome(r)
	r.merit, r.rated = o.score.Value, true
	if estimate := o.estimate(); !math.IsNaN(estimate) {
		r.merit = estimate
	}
	return err
}

// An outcome is what a run's nodes stored. The parts of nodes that failed are zero.
type outcome struct {
	*run
	log             train.Log
	score           measure.Score
	study           measure.Study
	cost            *measure.Cost
	trained, scored bool
}

func (o *outcome) estimate() float64 {
	if len(o.log.Curve) == 0 {
		return math.NaN()
	}
	return o.log.Curve[len(o.log.Curve)-1].Value
}

func (p *Project) outcome(r *run) (*outcome, error) {
	o := &outcome{run: r}
	for _, n := range r.nodes {
		if n.Record() == nil {
			continue
		}
		file := map[string]string{optimiseKind: logFile, evaluateKind: scoreFile, gradientKind: studyFile}[n.Kind]
		data, err := n.Read(p.engine.Store, file)
		switch {
		case err != nil:
		case n.Kind == optimiseKind:
			o.log, err = train.DecodeLog(data, n.Record().Notes)
			o.trained = true
		case n.Kind == evaluateKind:
			err, o.scored = json.Unmarshal(data, &o.score), true
		default:
			if err = json.Unmarshal(data, &o.study); err == nil {
				err = json.Unmarshal(n.Record().Notes, &o.cost)
			}
		}
		if err != nil {
			return o, fmt.Errorf("%s: %w", n.Name, err)
		}
	}
	return o, nil
}

func (p *Project) runs() (all []*run) {
	for _, e := range p.experiments {
		all = append(all, e.runs...)
	}
	return all
}

func (p *Project) counts() (c Counts) {
	for _, r := range p.runs() {
		switch c.Total++; {
		case r.failure() != nil:
			c.Failed++
		case r.has(pipeline.Ran) || r.has(pipeline.Needed):
			c.Ran++
		default:
			c.Cached++
		}
	}
	return c
}
