package train

import (
	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/belief"
	"github.com/istate/istate/estimators/exp"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/istate"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
)

// Memory returns the memory of the policies that a kind of estimator learns.
func Memory(estimator string) models.Memory {
	switch estimator {
	case cue.Exp:
		return models.Expected
	case cue.Belief:
		return models.Belief
	default:
		return models.Sampled
	}
}

// Sampling returns the settings of the run's estimator, if it simulates.
func (r Run) Sampling() estimators.Sampling {
	e := r.Cell.Estimator
	return estimators.Sampling{Objective: r.Objective, Steps: int64(e.Steps), Beta: e.Beta, Chains: e.Chains, Baseline: e.Baseline, Parallel: r.Parallel}
}

// Estimator returns the run's estimator. Each kind is the package of that name under estimators/.
func (r Run) Estimator(policy *models.Policy) (estimators.Estimator, error) {
	switch e := r.Cell.Estimator; e.Kind {
	case cue.IState:
		return istate.New(r.Model, policy, r.Sampling())
	case cue.Exp:
		return exp.New(r.Model, policy, r.Sampling())
	case cue.Belief:
		return belief.New(r.Model, policy, r.Sampling())
	default:
		return gamp.New(r.Model, policy, gamp.Options{
			Objective: r.Objective, Solver: gamp.Solver(e.Solver), Tolerance: e.Tolerance, Terms: e.Terms, Parallel: r.Parallel,
		})
	}
}

func method(o cue.Optimizer, policy *models.Policy) optimize.Method {
	switch o.Kind {
	case "lbfgs":
		return optimize.LBFGS{MaxStep: o.MaxStep}
	case "natural":
		return optimize.Natural{Policy: policy}
	case "adam":
		return optimize.Adam{Rate: o.Rate, Beta1: o.Beta1, Beta2: o.Beta2, Epsilon: o.Epsilon, Decay: o.Decay}
	default:
		return optimize.ConjugateGradient{FirstStep: o.FirstStep, MaxStep: o.MaxStep}
	}
}
