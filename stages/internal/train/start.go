package train

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators/gamp"
	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/models"
)

// A Purpose is what a random stream is for. A stream depends on that and the
// run's seed alone, so estimators are compared on the same topologies.
type Purpose uint64

// The purposes of a run's streams.
const (
	Topology Purpose = iota + 1
	Logits
	Simulation
	Scoring
	Measuring
)

// Random returns the run's stream for a purpose.
func (r Run) Random(purpose Purpose) *rand.Rand {
	seeds := rand.NewPCG(uint64(r.Seed), uint64(purpose))
	return rand.New(rand.NewPCG(seeds.Uint64(), seeds.Uint64()))
}

// Start returns the policy that the run begins with, before any costly refinement.
func (r Run) Start() (*models.Policy, error) {
	policy, err := r.shape()
	if err != nil {
		return nil, err
	}
	memory := Memory(r.Cell.Estimator.Kind)
	if (memory == models.Belief) != (policy.Memory == models.Belief) {
		return nil, fmt.Errorf("the %s estimator cannot start from a policy with %s memory", r.Cell.Estimator.Kind, policy.Memory)
	}
	policy.Memory = memory
	return policy, policy.Fits(r.Model)
}

// refine distils, grows and spreads a start, as the cell asks.
func (r Run) refine(ctx context.Context, policy *models.Policy) (*models.Policy, error) {
	c, random := r.Cell.Controller, r.Random(Logits)
	if c.Distil {
		teacher, err := solve.NewTeacher(ctx, r.Model, r.Objective)
		if err == nil && teacher == nil {
			err = errors.New("distil needs a model of one agent and at most about 20,000 states")
		}
		if err == nil {
			policy, err = teacher.Distil(ctx, c.IStates, random)
		}
		if err != nil {
			return nil, err
		}
	}
	if c.Grow > 0 {
		e, err := gamp.New(r.Model, policy, gamp.Options{Objective: r.Objective})
		if err == nil {
			_, err = e.Estimate(ctx, policy.Parameters(), 0)
		}
		if err != nil {
			return nil, err
		}
		policy = solve.Grow(policy, policy.With(e.Usage()), c.Grow, random)
	}
	for i := 0; c.Spread > 0 && i < len(policy.Parameters()); i++ {
		policy.Parameters()[i] += float64(c.Spread * random.NormFloat64())
	}
	return policy, nil
}

func (r Run) shape() (*models.Policy, error) {
	agents, c := r.Model.Agents(), r.Cell.Controller
	switch {
	case r.Given != nil:
		return r.Given.With(r.Given.Parameters()), nil
	case r.Cell.Estimator.Kind == cue.Belief:
		if len(agents) > 1 {
			return nil, fmt.Errorf("the belief estimator is for one agent, and this model has %d", len(agents))
		}
		return models.NewBeliefPolicy(agents[0], r.Model.States()), nil
	case c.Next != nil:
		return models.NewPolicy(agents, slices.Repeat([]models.Topology{c.Next}, len(agents))...)
	}
	random := r.Random(Topology)
	var topologies []models.Topology
	for _, agent := range agents {
		topologies = append(topologies, models.RandomTopology(len(agent.Observations), c.IStates, c.Degree, random))
	}
	return models.NewPolicy(agents, topologies...)
}
