package exp

import (
	"context"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/rollout"
	"github.com/istate/istate/models"
)

// Kind describes Exp-GPOMDP to specs.
var Kind = estimators.Kind{
	Name: "exp", Summary: "Exp-GPOMDP, which samples the world but keeps a distribution over I-states, and needs no model.",
	Schema: rollout.Schema, ModelFree: parameters{}, Memory: models.Expected, Scorer: scorer{}, Episodic: true,
}

type parameters struct{ rollout.Parameters }

func (p parameters) New(world models.Simulator, policy *models.Policy, setup estimators.Setup) (estimators.Estimator, error) {
	return New(world, policy, p.Sampling(setup))
}

func (p parameters) Cost(size estimators.Size, setup estimators.Setup) estimators.Cost {
	istates := float64(size.IStates)
	bytesPerStep := 20 + 4*(istates+size.Actions())/rollout.Block // α is kept only every so many steps.
	window := groupChains * bytesPerStep * (longestSweep + p.Window(setup.Objective))
	replayed := groupChains * rollout.Block * 4 * istates
	slopes := 12 * size.Parameters()
	// The moves may be written out with their zeros, which takes up to 2 MB, or four times their own size.
	const matrixBytes = 2 << 20
	return p.Total(rollout.Appetite{
		Lanes: groupChains, StepSeconds: float64(len(size.Agents)) * (8e-9 + 2.5e-10*istates*float64(size.Degree)),
		TableBytes: matrixBytes + 64*size.Parameters(),
		GroupBytes: window + replayed + slopes,
	}, size, setup)
}

type scorer struct{}

func (scorer) Score(ctx context.Context, model *models.POMDP, policy *models.Policy, sampling estimators.Sampling, stream uint64) (estimators.Estimate, error) {
	return Score(ctx, model, policy, sampling, stream)
}

func (scorer) Cost(size estimators.Size, steps int64, setup estimators.Setup) estimators.Cost {
	return parameters{rollout.Parameters{Steps: steps}}.Cost(size, setup)
}
