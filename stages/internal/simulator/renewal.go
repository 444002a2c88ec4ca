package simulator

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/internal/samebits"
	"github.com/istate/istate/models"
)

// NewEstimator returns a model-free method's estimator on the session.
//
// A return stops at an episode's end. The average goes on, and there the controller must start again, in one copy
// alone, which no estimator knows how to do. So each observation gets a twin that opens an episode, and the
// estimator is given a wider controller, which answers a twin as the real one would from its start.
func (s *Session) NewEstimator(method estimators.ModelFree, policy *models.Policy, setup estimators.Setup) (estimators.Estimator, error) {
	if setup.Objective.Discounted {
		return method.New(s, policy, setup)
	}
	r, err := newRenewal(s, method, policy, setup)
	if err != nil {
		return nil, err
	}
	if warm, isWarm := r.inner.(estimators.Warm); isWarm {
		return warmRenewal{r, warm}, nil
	}
	return r, nil
}

// endless is a simulator whose episodes run into each other. The first observation of each but the first is a twin.
type endless struct{ inner models.RelaySimulator }

func (e endless) Agents() []models.Agent {
	agent := e.inner.Agents()[0]
	names := slices.Clone(agent.Observations)
	for _, name := range agent.Observations {
		names = append(names, name+", anew")
	}
	return []models.Agent{{Actions: agent.Actions, Observations: names}}
}

func (e endless) NewWorld(random *rand.Rand) models.World { return newLoneCopy(e, random) }

func (e endless) NewRelay() models.Relay {
	return endlessRelay{Relay: e.inner.NewRelay(), twins: int32(len(e.inner.Agents()[0].Observations))}
}

type endlessRelay struct {
	models.Relay
	// twins is the number of the first twin.
	twins int32
}

func (r endlessRelay) Step(actions, observations []int32, rewards []float64, endings []models.Ending) error {
	if err := r.Relay.Step(actions, observations, rewards, endings); err != nil {
		return err
	}
	for i, ending := range endings {
		if ending != models.Unfinished {
			observations[i] += r.twins
		}
	}
	clear(endings)
	return nil
}

// A renewal estimates a controller's gradient through that of the wider one.
type renewal struct {
	inner        estimators.Estimator
	narrow, wide *models.Policy
	// starts lists the I-states that the controller starts in, with equal chances.
	starts []int
}

// A warmRenewal lets checkpoints hold its inner estimator's history.
type warmRenewal struct {
	*renewal
	warm estimators.Warm
}

func (r warmRenewal) History() []float64 { return r.warm.History() }

func (r warmRenewal) SetHistory(history []float64) { r.warm.SetHistory(history) }

func newRenewal(world models.RelaySimulator, method estimators.ModelFree, policy *models.Policy, setup estimators.Setup) (_ *renewal, err error) {
	r := &renewal{narrow: policy, starts: []int{0}}
	next := policy.Controllers[0].Next
	if policy.Memory == models.Expected {
		r.starts = models.DenseTopology(1, next.IStates())[0][0]
	}
	wider := slices.Clone(next)
	for _, rows := range next {
		var reached []int
		for _, g := range r.starts {
			reached = append(reached, rows[g]...)
		}
		slices.Sort(reached)
		wider = append(wider, slices.Repeat([][]int{slices.Compact(reached)}, len(rows)))
	}
	if r.wide, err = models.NewPolicy(endless{world}.Agents(), wider); err != nil {
		return nil, err
	}
	r.wide.Memory = policy.Memory
	r.inner, err = method.New(endless{world}, r.wide, setup)
	return r, err
}

func (r *renewal) Estimate(ctx context.Context, parameters []float64, stream uint64) (estimators.Estimate, error) {
	policy := r.narrow.With(parameters)
	chances := policy.Probabilities().Controllers[0]
	e, err := r.inner.Estimate(ctx, r.widen(policy.Controllers[0], chances).Parameters(), stream)
	if err == nil {
		e.Gradient = r.fold(r.wide.With(e.Gradient).Controllers[0], chances).Parameters()
	}
	return e, err
}

// openings returns, by I-state, the sum over the starts of the chance of moving there on an observation.
func (r *renewal) openings(chances models.Controller, y int) []float64 {
	sums := make([]float64, chances.Next.IStates())
	for _, g := range r.starts {
		for j, h := range chances.Next[y][g] {
			sums[h] += chances.Phi[y][g][j]
		}
	}
	return sums
}

func (r *renewal) widen(logits, chances models.Controller) *models.Policy {
	policy := r.wide.With(nil)
	wide := policy.Controllers[0]
	for y, rows := range logits.Next {
		twin, openings := len(logits.Next)+y, r.openings(chances, y)
		for g := range rows {
			copy(wide.Phi[y][g], logits.Phi[y][g])
			copy(wide.Theta[y][g], logits.Theta[y][g])
			copy(wide.Theta[twin][g], logits.Theta[y][g])
			for j, h := range wide.Next[twin][g] {
				wide.Phi[twin][g][j] = max(samebits.Log(openings[h]), models.Never)
			}
		}
	}
	return policy
}

// fold is the chain rule through widen.
func (r *renewal) fold(wide, chances models.Controller) *models.Policy {
	gradient := r.narrow.With(nil)
	slopes := gradient.Controllers[0]
	for y, rows := range slopes.Next {
		twin, openings := len(slopes.Next)+y, r.openings(chances, y)
		byOpening := make([]float64, len(rows))
		for g := range rows {
			copy(slopes.Phi[y][g], wide.Phi[y][g])
			for u := range slopes.Theta[y][g] {
				slopes.Theta[y][g][u] = wide.Theta[y][g][u] + wide.Theta[twin][g][u]
			}
			for j, h := range wide.Next[twin][g] {
				if openings[h] > 0 {
					byOpening[h] += wide.Phi[twin][g][j] / openings[h]
				}
			}
		}
		for _, g := range r.starts {
			mean := 0.0
			for j, h := range rows[g] {
				mean += float64(chances.Phi[y][g][j] * byOpening[h])
			}
			for j, h := range rows[g] {
				slopes.Phi[y][g][j] += float64(chances.Phi[y][g][j] * (byOpening[h] - mean))
			}
		}
	}
	return gradient
}
