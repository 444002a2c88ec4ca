package rollout

import (
	"cmp"
	"errors"
	"math"

	"github.com/istate/istate/estimators"
)

// Schema declares [Parameters] to specs.
const Schema = `
	// T, the simulation steps in one estimate.
	steps: *100_000 | #Count
	// How fast credit for a reward fades. 1 is allowed for any objective but the average.
	beta: *0.95 | #Chance
	// The independent trajectories that share the steps. 0 chooses from steps alone.
	chains: *0 | int & >=0 & <=65_536
	// Whether to subtract the mean reward.
	baseline: *false | bool`

// Parameters are those of every estimator that this package drives.
type Parameters struct {
	Steps    int64
	Beta     float64
	Chains   int
	Baseline bool
}

// Sampling returns the settings of an estimator in a run.
func (p Parameters) Sampling(setup estimators.Setup) estimators.Sampling {
	return estimators.Sampling{Objective: setup.Objective, Steps: p.Steps, Beta: p.Beta, Chains: p.Chains, Baseline: p.Baseline, Parallel: setup.Parallel}
}

// Check implements estimators.Checker.
func (p Parameters) Check(_ estimators.Size, setup estimators.Setup) (parameter string, err error) {
	if p.Beta == 1 && !setup.Objective.Discounted {
		return "beta", errors.New("beta must be below 1 under the average objective")
	}
	if p.Baseline && setup.Objective.Total {
		return "baseline", errBaselineOfTotal
	}
	return "", nil
}

// Window returns about how many steps wait for their returns.
func (p Parameters) Window(objective estimators.Objective) float64 {
	const fadings = 37 // e^-37 is a rounding error.
	longest := float64(p.Steps) / float64(min(cmp.Or(p.Chains, 16), 16))
	if objective.Discounted && !objective.Total {
		longest = float64(episodeLength(objective, learningCutoff))
	}
	return min(longest, fadings/(1-p.Beta))
}

// An Appetite is a method's own part of an estimate's cost.
type Appetite struct {
	// Lanes is how many chains a group holds.
	Lanes float64
	// StepSeconds is for each step, TableBytes for the method, and GroupBytes for each group that is running.
	StepSeconds, TableBytes, GroupBytes float64
}

// Total adds to a method's own cost that of the simulator and of this package.
func (p Parameters) Total(own Appetite, size estimators.Size, setup estimators.Setup) estimators.Cost {
	steps, chains := float64(p.Steps), float64(p.Chains)
	if p.Chains == 0 {
		chains = min(max(16, steps/8192), 1024)
	}
	groups := math.Ceil(chains / own.Lanes)
	running := min(groups, float64(max(1, setup.Cores)))
	simulator, gradients := 40*float64(size.Transitions), 8*groups*size.Parameters()
	return estimators.Cost{
		Seconds: steps*own.StepSeconds + 3e-8*size.Parameters(),
		Bytes:   simulator + gradients + own.TableBytes + running*own.GroupBytes,
	}
}
