package run

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/internal/samebits"
	"github.com/istate/istate/models"
)

// Start returns the policy that the run begins with in its world, before any costly refinement.
func (w Work) Start(world models.Simulator) (*models.Policy, error) {
	policy, err := w.shape(world.Agents())
	if err != nil {
		return nil, err
	}
	if (w.Estimator.Memory == models.Belief) != (policy.Memory == models.Belief) {
		return nil, fmt.Errorf("the %s estimator cannot start from a policy with %s memory", w.Estimator.Name, policy.Memory)
	}
	policy.Memory = w.Estimator.Memory
	return policy, policy.Fits(world)
}

func (w Work) shape(agents []models.Agent) (*models.Policy, error) {
	c := w.Cell.Controller
	switch {
	case w.From != nil:
		return w.From.With(w.From.Parameters()), nil
	case w.Given != nil:
		return models.DecodePolicy(c.File, w.Given)
	case w.Estimator.Memory == models.Belief:
		return models.NewBeliefPolicy(w.Model.Joint(), w.Model.States()), nil
	case c.Next != nil:
		return models.NewPolicy(agents, slices.Repeat([]models.Topology{c.Next}, len(agents))...)
	}
	random := w.Random(Topology)
	var topologies []models.Topology
	for _, agent := range agents {
		topologies = append(topologies, models.RandomTopology(len(agent.Observations), c.IStates, c.Degree, random))
	}
	return models.NewPolicy(agents, topologies...)
}

// refine distils, grows and spreads a start, as the cell asks.
func (w Work) refine(ctx context.Context, policy *models.Policy) (_ *models.Policy, err error) {
	c, random := w.Cell.Controller, w.Random(Logits)
	if c.Distil {
		if policy, err = w.distil(ctx, random); err != nil {
			return nil, err
		}
	}
	if c.Grow > 0 {
		if policy, err = w.grow(ctx, policy, random); err != nil {
			return nil, err
		}
	}
	if c.Spread > 0 {
		for i := range policy.Parameters() {
			policy.Parameters()[i] += float64(c.Spread * samebits.Normal(random))
		}
	}
	return policy, nil
}

func (w Work) distil(ctx context.Context, random *rand.Rand) (*models.Policy, error) {
	if w.Cell.Controller.Teacher == cue.PointBased {
		return solve.PlannedStart(ctx, w.Model, w.Objective, w.Cell.Controller.IStates, random)
	}
	teacher, err := solve.NewTeacher(ctx, w.Model, w.Objective)
	if err != nil {
		return nil, err
	} else if teacher == nil {
		return nil, errors.New("distil needs a model of one agent and at most about 20,000 states, unless its teacher is \"pointbased\"")
	}
	return teacher.Distil(ctx, w.Cell.Controller.IStates, random)
}

// grow splits the I-states that are used the most, which takes an exact evaluation to find.
func (w Work) grow(ctx context.Context, policy *models.Policy, random *rand.Rand) (*models.Policy, error) {
	exact, err := gamp.New(w.Model, policy, gamp.Options{Objective: w.Objective})
	if err != nil {
		return nil, err
	}
	if _, err := exact.Estimate(ctx, policy.Parameters(), 0); err != nil {
		return nil, err
	}
	return solve.Grow(policy, policy.With(exact.Usage()), w.Cell.Controller.Grow, random), nil
}
