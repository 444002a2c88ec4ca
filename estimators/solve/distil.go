package solve

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/bound"
	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/models"
)

const (
	// A lesson has this many steps, or as many as fit in lessonValues numbers.
	lessonSteps  = 4000
	lessonValues = 4 << 20
	fewestSteps  = 200

	longestEpisode = 200
	// The teacher of an average-reward problem looks this far ahead.
	averageDiscount  = 0.98
	clusteringPasses = 6
)

// A Teacher is a QMDP agent (Littman, Cassandra and Kaelbling, 1995). It tracks
// the belief, and acts as if it would see the state from the next step on.
type Teacher struct {
	model   *models.POMDP
	fading  float64 // of a step's weight
	q       []float64
	kernels kernel.Set
}

// NewTeacher returns a model's teacher, or nil if the model is a team's or has more than about 20,000 states.
func NewTeacher(ctx context.Context, m *models.POMDP, objective estimators.Objective) (*Teacher, error) {
	if len(m.Agents()) > 1 || m.States() > lessonValues/fewestSteps {
		return nil, nil
	}
	t, discount := &Teacher{model: m, fading: 1, kernels: kernel.Selected()}, averageDiscount
	if objective.Discounted {
		t.fading, discount = objective.Discount, objective.Discount
	}
	var err error
	t.q, err = bound.Q(ctx, m, discount)
	return t, err
}

// A moment is one step of a lesson.
type moment struct {
	observation, action int
	first               bool
	weight              float64
	// features is the square root of the belief after acting, and then a mark for the action.
	features []float64
}

// Distil returns a dense controller that imitates the teacher. It watches the
// teacher, clusters its beliefs into I-states, and counts its moves and actions among them.
func (t *Teacher) Distil(ctx context.Context, istates int, random *rand.Rand) (*models.Policy, error) {
	lesson := t.teach(ctx, random)
	cluster := t.cluster(ctx, lesson, istates, random)
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	policy := dense(t.model.Agents(), istates)
	c, overall := policy.Controllers[0], dense(t.model.Agents(), istates).Controllers[0]
	for i, step := range lesson {
		g, h := 0, cluster[i]
		if !step.first {
			g = cluster[i-1]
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
		counts[i] = math.Log(counts[i] + lean*(overall[i]/most+smoothing))
	}
}

func (t *Teacher) teach(ctx context.Context, random *rand.Rand) (lesson []moment) {
	m, exploring := t.model, 0.4*random.Float64()*random.Float64()
	walk, filter := m.NewWalk(random), m.NewFilter()
	for steps := min(lessonSteps, lessonValues/m.States()); len(lesson) < steps && ctx.Err() == nil; {
		filter.Reset()
		step := moment{observation: walk.Reset(), first: true, weight: 1}
		for range longestEpisode {
			filter.Observe(step.observation)
			step.action = t.choose(filter.Belief())
			if random.Float64() < exploring {
				step.action = random.IntN(m.Actions())
			}
			filter.Act(step.action)
			step.features = make([]float64, m.States()+m.Actions())
			for state, p := range filter.Belief() {
				step.features[state] = math.Sqrt(p)
			}
			step.features[m.States()+step.action] = 0.5
			lesson = append(lesson, step)
			if m.Absorbing(walk.State()) && !step.first || step.weight < 0.05 || len(lesson) == steps {
				break
			}
			step.observation, _ = walk.Step(step.action)
			step.first, step.weight = false, step.weight*t.fading
		}
	}
	return lesson
}

func (t *Teacher) choose(belief []float64) int {
	values := make([]float64, t.model.Actions())
	for state, p := range belief {
		for action, q := range t.q[state*len(values):][:len(values)] {
			values[action] += float64(p * q)
		}
	}
	return slices.Index(values, slices.Max(values))
}

// cluster is weighted k-means, started from distant moments. It returns each moment's cluster.
func (t *Teacher) cluster(ctx context.Context, lesson []moment, count int, random *rand.Rand) []int {
	cluster, distance := make([]int, len(lesson)), slices.Repeat([]float64{math.Inf(1)}, len(lesson))
	const length = 1.25 // of any moment's features, squared
	claim := func(k int, centre []float64) {
		own := t.kernels.Dot(centre, centre)
		for i, step := range lesson {
			if d := length + own - 2*t.kernels.Dot(centre, step.features); d < distance[i] {
				cluster[i], distance[i] = k, d
			}
		}
	}
	for k := 0; k < count && ctx.Err() == nil; k++ {
		// The largest of weight/Exp(1) is a draw in proportion to weight.
		next, highest := 0, 0.0
		for i, step := range lesson {
			if key := step.weight * min(distance[i], 2*length) / random.ExpFloat64(); key > highest {
				next, highest = i, key
			}
		}
		claim(k, lesson[next].features)
	}
	for pass := 0; pass < clusteringPasses && ctx.Err() == nil; pass++ {
		centres, weights := make([][]float64, count), make([]float64, count)
		for i, k := range cluster {
			weights[k] += lesson[i].weight
		}
		for i, k := range cluster {
			if centres[k] == nil {
				centres[k] = make([]float64, len(lesson[i].features))
			}
			t.kernels.AddScaled(centres[k], centres[k], lesson[i].weight/weights[k], lesson[i].features)
			distance[i] = math.Inf(1)
		}
		for k, centre := range centres {
			if centre != nil {
				claim(k, centre)
			}
		}
	}
	return cluster
}
