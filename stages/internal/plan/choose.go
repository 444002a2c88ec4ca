package plan

import (
	"cmp"
	"math"
	"slices"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/pipeline"
)

// A rating is what a run is chosen by, for halving and as a start. It is the run's own
// last estimate, so the model never steers a model-free method, even by failing to score it.
// An untrained run has none, and its score stands in if its estimator could have given that.
type rating struct {
	// value is -Inf if there is nothing to go by.
	value float64
	// pending is set in a plan, if the work that gives the value has yet to be done.
	pending bool
	// withheld is set if only the model could rate the run, and its method is model-free.
	withheld bool
}

const withheldRating = "untrained model-free runs have no estimate of their own, and their exact scores may not choose for them, so "

func (p *Project) rate(r *Run) (*rating, error) {
	if r.rating != nil {
		return r.rating, nil
	}
	o, err := r.Read(p.Engine.Store)
	if err != nil {
		return nil, err
	}
	r.rating = &rating{value: math.Inf(-1)}
	switch estimator := r.Template.Estimator; {
	case r.TrainingFailure() != nil:
	case !o.Trained:
		r.rating.pending = true
	case !math.IsNaN(o.Log.Estimate()):
		r.rating.value = o.Log.Estimate()
	case estimator.ModelFree != nil && estimator.Scorer == nil && r.Template.Problem.Program == nil:
		r.rating.withheld = true
	case o.Scored:
		r.rating.value = o.Score.Value
	default:
		r.rating.pending = r.Has(pipeline.Needed)
	}
	return r.rating, nil
}

// chooseStart returns the best of another experiment's runs that a run may start from, or nil if there is none.
func (p *Project) chooseStart(r *Run, source *Experiment) (best *Run, err error) {
	candidates, withheld := 0, false
	for _, candidate := range source.Runs {
		if !r.mayStartFrom(candidate) {
			continue
		}
		rated, err := p.rate(candidate)
		if err != nil {
			return nil, err
		}
		if rated.pending { // A plan cannot know which will be best, so the run waits on this one.
			return candidate, nil
		}
		candidates++
		withheld = withheld || rated.withheld
		// One that went further in halving beats any that did not.
		if best == nil || cmp.Or(cmp.Compare(candidate.Rung, best.Rung), cmp.Compare(rated.value, best.rating.value)) > 0 {
			best = candidate
		}
	}
	if withheld && candidates > 1 {
		p.WarnOf(r.Experiment, "controller.from", withheldRating+"the first is taken unless another run has an estimate")
	}
	return best, nil
}

// mayStartFrom requires the same value for each parameter that both experiments sweep, and usually the same seed.
func (r *Run) mayStartFrom(other *Run) bool {
	if r.Template.Cell.Controller.Pick == "seed" && other.Seed != r.Seed || other.TrainingFailure() != nil {
		return false
	}
	return !slices.ContainsFunc(r.Experiment.Swept, func(p *cue.Parameter) bool {
		return slices.Contains(other.Experiment.Swept, p) && p.Get(r.Template.Cell) != p.Get(other.Template.Cell)
	})
}
