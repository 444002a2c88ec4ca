package istate

import (
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/rollout"
	"github.com/istate/istate/models"
)

// Kind describes IState-GPOMDP to specs.
var Kind = estimators.Kind{
	Name: "istate", Summary: "IState-GPOMDP, which samples the world and the I-states, and needs no model.",
	Schema: rollout.Schema, ModelFree: parameters{}, Episodic: true,
}

type parameters struct{ rollout.Parameters }

func (p parameters) New(world models.Simulator, policy *models.Policy, setup estimators.Setup) (estimators.Estimator, error) {
	return New(world, policy, p.Sampling(setup))
}

func (p parameters) Cost(size estimators.Size, setup estimators.Setup) estimators.Cost {
	const bytesPerStep = 12
	// A slot is a pair of a next I-state and an action, and rows are padded to a power of two.
	slots := 2 * size.Parameters() * min(float64(size.Degree), size.Actions())
	return p.Total(rollout.Appetite{
		Lanes: groupChains, StepSeconds: 3e-9 * float64(len(size.Agents)),
		TableBytes: 12 * slots, GroupBytes: 8*slots + groupChains*bytesPerStep*(creditSteps+p.Window(setup.Objective)),
	}, size, setup)
}
