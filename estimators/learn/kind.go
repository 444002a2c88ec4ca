package learn

import (
	"cmp"
	"context"
	"math"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/hidden"
	"github.com/istate/istate/estimators/internal/recent"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
)

// Kind describes [Learn] to specs, as an optimiser.
var Kind = optimize.Kind{
	Name: "learn", Summary: "All that istate learn does, from few steps and no model, with controller.istates as its limit.",
	Schema: `
	// The most steps to ask of the world.
	total_steps: *1_000_000 | #Count & >=100
	// Scales the work of fitting models and planning on them, which takes no steps.
	effort: *1 | number & >0 & <=1000`,
	Learner: parameters{},
}

type parameters struct {
	Steps  int64 `json:"total_steps"`
	Effort float64
}

func (p parameters) Learn(ctx context.Context, world models.Simulator, asked optimize.Learning) (*models.Policy, error) {
	result, err := Learn(ctx, world, Options{
		Objective: asked.Objective, Steps: p.Steps, IStates: asked.IStates, Effort: p.Effort, Seed: asked.Seed, Parallel: asked.Parallel,
		checkpoints: asked.Checkpoints,
		Observe: func(r Result) {
			asked.Reached(optimize.Point{Steps: r.Steps, Value: r.Value, GradientNorm: math.NaN()}, float64(r.Steps)/float64(p.Steps))
		},
	})
	return result.Policy, err
}

// Cost implements estimators.Coster. It is that of all the learning.
func (p parameters) Cost(size estimators.Size, _ estimators.Setup) estimators.Cost {
	const secondsPerStep, modellingSeconds = 1e-7, 3
	size.IStates = 0 // A learner is not told its limit here, so the usual one stands for it.
	return estimators.Cost{Seconds: secondsPerStep*float64(p.Steps) + modellingSeconds*p.Effort, Bytes: Bytes(size, p.Steps)}
}

// Bytes returns about how much memory learning takes in a world of a given size. Its IStates is the most that a controller may have, or 0 for the usual.
func Bytes(size estimators.Size, steps int64) float64 {
	// With a million observations the peak was 900 bytes for each logit of one I-state, and with thousands of
	// actions it was 150 to 400 for each action after each window.
	const forPlanning, perStep, perLogit, perWindowAction = 50e6, 50, 1000, 400
	bytes := forPlanning + float64(perStep*min(float64(steps), hidden.MostSteps+float64(steps)/rounds)) + float64(perLogit*size.With(1, 1).Parameters())
	for _, agent := range size.Agents {
		if length, windows := recent.Windows(agent.Actions, agent.Observations, cmp.Or(size.IStates, UsualIStates)); length > 1 {
			bytes += float64(perWindowAction * float64(windows) * float64(agent.Actions))
		}
	}
	return bytes
}
