// Package reinforce implements REINFORCE with a baseline (Williams, 1992) for finite-state controllers.
//
// It plays episodes of a fixed length, and credits each choice with the rewards that followed it, less
// what followed the same step of the other episodes. Under the average objective it so
// climbs the mean reward of an episode, which tends to the long-run average as episodes grow.
package reinforce

import (
	"context"
	"embed"
	"errors"
	"math/rand/v2"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

//go:embed *.go
var source embed.FS

// Kind describes the estimator to istate.
var Kind = estimators.Kind{
	Name: "reinforce", Summary: "REINFORCE with a baseline.", ModelFree: Parameters{}, Source: source,
	Schema: `
		// The episodes in one estimate.
		episodes: *200 | int & >=2
		// The steps in one episode.
		episode_steps: *500 | #Count`,
}

// Parameters holds a value for each field of the schema.
type Parameters struct {
	Episodes     int
	EpisodeSteps int `json:"episode_steps"`
}

// New implements estimators.ModelFree.
func (p Parameters) New(world models.Simulator, policy *models.Policy, setup estimators.Setup) (estimators.Estimator, error) {
	return &estimator{Parameters: p, world: world, shape: policy, objective: setup.Objective}, nil
}

// Check implements estimators.Checker.
func (Parameters) Check(size estimators.Size, _ estimators.Setup) (parameter string, err error) {
	if len(size.Agents) > 1 {
		return "", errors.New("this REINFORCE is for one agent")
	}
	return "", nil
}

// Cost implements estimators.Coster.
func (p Parameters) Cost(estimators.Size, estimators.Setup) estimators.Cost {
	steps := float64(p.Episodes) * float64(p.EpisodeSteps)
	return estimators.Cost{Seconds: 1e-7 * steps, Bytes: 40 * steps}
}

type estimator struct {
	Parameters
	world     models.Simulator
	shape     *models.Policy
	objective estimators.Objective
}

// A decision is what the controller saw and chose at one time.
type decision struct {
	observation, from int
	// move is the place of the next I-state among those that from may move to.
	move, action int
	// toCome is the part of the episode's value that was paid from this step on.
	toCome float64
}

// Estimate implements estimators.Estimator. All its randomness comes from the stream, so that a run repeats exactly.
func (e *estimator) Estimate(ctx context.Context, parameters []float64, stream uint64) (estimators.Estimate, error) {
	chances := e.shape.With(parameters).Probabilities().Controllers[0]
	random := rand.New(rand.NewPCG(stream, 0))
	world := e.world.NewWorld(random)
	episodes, totals := make([][]decision, e.Episodes), make([]float64, e.EpisodeSteps)
	for i := range episodes {
		if ctx.Err() != nil {
			return estimators.Estimate{}, context.Cause(ctx)
		}
		episodes[i] = e.play(world, chances, random)
		for t, s := range episodes[i] {
			totals[t] += s.toCome
		}
	}

	gradient, count := e.shape.With(nil), float64(e.Episodes)
	slopes := gradient.Controllers[0]
	for _, episode := range episodes {
		for t, s := range episode {
			baseline := (totals[t] - s.toCome) / (count - 1) // Leaving this episode out keeps the estimate unbiased.
			credit := (s.toCome - baseline) / count
			y, to := s.observation, chances.Next[s.observation][s.from][s.move]
			addScore(slopes.Phi[y][s.from], chances.Phi[y][s.from], s.move, credit)
			addScore(slopes.Theta[y][to], chances.Theta[y][to], s.action, credit)
		}
	}
	return estimators.Estimate{Value: totals[0] / count, Gradient: gradient.Parameters(), Steps: int64(e.Episodes) * int64(e.EpisodeSteps)}, nil
}

// play runs one episode under a controller that holds probabilities in place of logits.
func (e *estimator) play(world models.World, chances models.Controller, random *rand.Rand) []decision {
	weight, discount := 1/float64(e.EpisodeSteps), 1.0
	if e.objective.Discounted {
		weight, discount = 1, e.objective.Discount
	}
	episode := make([]decision, e.EpisodeSteps)
	observation, istate := world.Reset(), 0
	for t := range episode {
		s := decision{observation: observation, from: istate, move: draw(chances.Phi[observation][istate], random)}
		istate = chances.Next[observation][istate][s.move]
		s.action = draw(chances.Theta[observation][istate], random)
		var reward float64
		observation, reward = world.Step(s.action)
		s.toCome = weight * reward
		episode[t] = s
		weight *= discount
	}
	for t := len(episode) - 2; t >= 0; t-- {
		episode[t].toCome += episode[t+1].toCome
	}
	return episode
}

func draw(chances []float64, random *rand.Rand) int {
	left := random.Float64()
	for choice, chance := range chances {
		left -= chance
		if left < 0 {
			return choice
		}
	}
	return len(chances) - 1
}

// addScore adds credit times the gradient of a choice's log-probability, by the logits of its softmax.
func addScore(slopes, chances []float64, chosen int, credit float64) {
	slopes[chosen] += credit
	for choice, chance := range chances {
		slopes[choice] -= credit * chance
	}
}
