package belief

import (
	"context"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/rollout"
	"github.com/istate/istate/models"
)

// Kind describes the Belief baseline to specs.
var Kind = estimators.Kind{
	Name: "belief", Summary: "The paper's baseline: a policy that is linear in the belief, which it keeps with the model.",
	Schema: rollout.Schema, ModelBased: parameters{}, Memory: models.Belief, Scorer: scorer{}, Episodic: true,
}

type parameters struct{ rollout.Parameters }

func (p parameters) New(model *models.POMDP, policy *models.Policy, setup estimators.Setup) (estimators.Estimator, error) {
	return New(model, policy, p.Sampling(setup))
}

func (p parameters) Cost(size estimators.Size, setup estimators.Setup) estimators.Cost {
	const lanes, bytesPerChance = 16, 4
	beliefsKept := p.Window(setup.Objective)/2 + 128
	return p.Total(rollout.Appetite{
		Lanes: lanes, StepSeconds: 5e-11 * float64(size.Transitions), GroupBytes: lanes * bytesPerChance * float64(size.States) * beliefsKept,
	}, size, setup)
}

type scorer struct{}

func (scorer) Score(ctx context.Context, model *models.POMDP, policy *models.Policy, sampling estimators.Sampling, stream uint64) (estimators.Estimate, error) {
	return Score(ctx, model, policy, sampling, stream)
}

func (scorer) Cost(size estimators.Size, steps int64, setup estimators.Setup) estimators.Cost {
	return parameters{rollout.Parameters{Steps: steps}}.Cost(size, setup)
}
