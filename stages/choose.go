package stages

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/pipeline"
)

// A merit is what a run is chosen by, for halving and as a start. It is the run's own
// last estimate, so the model never steers a model-free method, even by failing to score it.
// An untrained run has none, and its score stands in if its estimator could have given that.
type merit struct {
	// value is -Inf if there is nothing to go by.
	value float64
	// pending is set in a plan, if the work that gives the value has yet to be done.
	pending bool
	// withheld is set if only the model could rate the run, and its method is model-free.
	withheld bool
}

// trainingFailure returns why the run has no controller, or nil.
func (r *run) trainingFailure() error {
	if r.err != nil {
		return r.err
	}
	return r.nodes[0].Err()
}

func (p *Project) meritOf(r *run) (merit, error) {
	if r.merit != nil {
		return *r.merit, nil
	}
	o, err := p.outcome(r)
	if err != nil {
		return merit{}, err
	}
	m := merit{value: math.Inf(-1)}
	switch {
	case r.trainingFailure() != nil:
	case !o.trained:
		m.pending = true
	case !math.IsNaN(o.estimate()):
		m.value = o.estimate()
	case r.cell.Estimator.Kind == cue.IState:
		m.withheld = true
	case o.scored:
		m.value = o.score.Value
	default:
		m.pending = r.has(pipeline.Needed)
	}
	r.merit = &m
	return m, nil
}

const withheldMerit = `untrained runs of the "istate" estimator have no estimate of their own, and the model may not choose for a model-free method, so `

// startRun makes a run, from the best that it may start from if its cell names another experiment.
func (p *Project) startRun(s *setting, seed int64) (*run, error) {
	c := s.cell.Controller
	if c.From == "" {
		return s.newRun(seed, nil), nil
	}
	var best *run
	candidates, withheld := 0, false
	for _, candidate := range p.experiment(c.From).runs {
		if c.Pick == "seed" && candidate.seed != seed || candidate.trainingFailure() != nil || !agree(candidate.setting, s) {
			continue
		}
		m, err := p.meritOf(candidate)
		if err != nil {
			return nil, err
		}
		if m.pending { // A plan cannot know which will be best, so the run waits on this one.
			return s.newRun(seed, candidate.nodes[0]), nil
		}
		candidates++
		withheld = withheld || m.withheld
		if best == nil || cmp.Or(cmp.Compare(candidate.rung, best.rung), cmp.Compare(m.value, best.merit.value)) > 0 {
			best = candidate
		}
	}
	if best == nil {
		return &run{setting: s, seed: seed, err: fmt.Errorf("the experiment %s has no finished run to start from", c.From)}, nil
	}
	if withheld && candidates > 1 {
		p.warnOf(s.experiment, "controller.from", withheldMerit+"the first is taken unless another run has an estimate")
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
