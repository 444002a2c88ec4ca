package solve

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/bound"
	"github.com/istate/istate/estimators/solve/internal/reshape"
	"github.com/istate/istate/internal/samebits"
	"github.com/istate/istate/models"
)

const (
	// A rollout has this many steps, or as many as fit in rolloutValues numbers.
	rolloutSteps  = 4000
	rolloutValues = 4 << 20
	fewestSteps   = 200

	longestEpisode = 200
	// The teacher of a problem with no discount looks this far ahead.
	averageDiscount = 0.98
)

// A Teacher is a QMDP agent (Littman, Cassandra and Kaelbling, 1995). It tracks
// the belief, and acts as if it would see the state from the next step on.
type Teacher struct {
	model *models.POMDP
	// fading is what each step's weight is multiplied by for the next.
	fading float64
	// episode is the most steps of one.
	episode int
	// q is the value of each action in each state, for an agent that sees the state.
	q []float64
}

// NewTeacher returns a model's teacher, or nil if the model is a team's or has more than about 20,000 states.
func NewTeacher(ctx context.Context, m *models.POMDP, objective estimators.Objective) (*Teacher, error) {
	if len(m.Agents()) > 1 || m.States() > rolloutValues/fewestSteps {
		return nil, nil
	}
	t, discount := &Teacher{model: m, fading: 1, episode: longestEpisode}, averageDiscount
	if objective.Horizon > 0 {
		t.episode = min(t.episode, objective.Horizon)
	}
	if objective.Discounted && objective.Discount < 1 {
		t.fading, discount = objective.Discount, objective.Discount
	}
	var err error
	t.q, err = bound.Q(ctx, m, discount)
	return t, err
}

// A sample is one step of a rollout.
type sample struct {
	observation, action int
	first               bool
	weight              float64
	// features is the square root of the belief after acting, so that distances between beliefs
	// are Hellinger's, and then actionMark in the place of the action.
	features []float64
}

const actionMark = 0.5

// Distil returns a dense controller that imitates the teacher. It watches the
// teacher, clusters its beliefs into I-states, and counts its moves and actions among them.
func (t *Teacher) Distil(ctx context.Context, istates int, random *rand.Rand) (*models.Policy, error) {
	rollout := t.rollOut(ctx, random)
	istateOf := cluster(ctx, rollout, istates, random)
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	policy := reshape.Dense(t.model.Agents(), istates)
	c, overall := policy.Controllers[0], reshape.Dense(t.model.Agents(), istates).Controllers[0]
	for i, step := range rollout {
		g, h := 0, istateOf[i]
		if !step.first {
			g = istateOf[i-1]
		}
		c.Phi[step.observation][g][h] += step.weight
		c.Theta[step.observation][h][step.action] += step.weight
		overall.Phi[0][g][h] += step.weight
		overall.Theta[0][h][step.action] += step.weight
	}
	for y := range c.Next {
		for g := range istates {
			toLogits(c.Phi[y][g], overall.Phi[0][g])
			toLogits(c.Theta[y][g], overall.Theta[0][g])
		}
	}
	return policy, nil
}

// toLogits turns counts into logits. A row seldom seen leans on the counts over all observations.
func toLogits(counts, overall []float64) {
	const lean, smoothing = 0.1, 1e-3
	most := max(slices.Max(overall), math.SmallestNonzeroFloat64)
	for i := range counts {
		counts[i] = samebits.Log(counts[i] + float64(lean*(overall[i]/most+smoothing)))
	}
}

// rollOut plays episodes. Some actions are random, so that the controller also learns how to recover from a mistake.
func (t *Teacher) rollOut(ctx context.Context, random *rand.Rand) (rollout []sample) {
	const faded = 0.05 // the weight at which an episode no longer matters
	m, exploring := t.model, 0.4*random.Float64()*random.Float64()
	walk, filter := m.NewWalk(random), m.NewFilter()
	steps := min(rolloutSteps, rolloutValues/m.States())
	for len(rollout) < steps && ctx.Err() == nil {
		filter.Reset()
		step := sample{observation: walk.Reset(), first: true, weight: 1}
		for range t.episode {
			filter.Observe(step.observation)
			step.action = t.choose(filter.Belief())
			if random.Float64() < exploring {
				step.action = random.IntN(m.Actions())
			}
			filter.Act(step.action)
			step.features = t.features(filter.Belief(), step.action)
			rollout = append(rollout, step)
			if m.Absorbing(walk.State()) && !step.first || step.weight < faded || len(rollout) == steps {
				break
			}
			step.observation, _ = walk.Step(step.action)
			step.first = false
			step.weight *= t.fading
		}
	}
	return rollout
}

func (t *Teacher) features(belief []float64, action int) []float64 {
	features := make([]float64, len(belief)+t.model.Actions())
	for state, p := range belief {
		features[state] = math.Sqrt(p)
	}
	features[len(belief)+action] = actionMark
	return features
}

// choose returns the action with the best value under a belief.
func (t *Teacher) choose(belief []float64) int {
	values := make([]float64, t.model.Actions())
	for state, p := range belief {
		for action, q := range t.q[state*len(values):][:len(values)] {
			values[action] += float64(p * q)
		}
	}
	return slices.Index(values, slices.Max(values))
}
