package simulator

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// namesOnly is a simulator that is never played.
type namesOnly struct{ Greeting }

func (namesOnly) NewRelay() models.Relay { return nil }

// A script is an estimator whose value is the chance of action 0 after some observations, and whose gradient is by finite differences.
type script struct {
	shape        *models.Policy
	observations []int
}

func (s script) New(_ models.Simulator, policy *models.Policy, _ estimators.Setup) (estimators.Estimator, error) {
	return script{policy, s.observations}, nil
}

func (s script) value(parameters []float64) (chance float64) {
	c := s.shape.With(parameters).Probabilities().Controllers[0]
	alpha := make([]float64, c.Next.IStates())
	for g := range alpha {
		if s.shape.Memory == models.Expected {
			alpha[g] = 1 / float64(len(alpha))
		} else if g == 0 {
			alpha[g] = 1
		}
	}
	for _, y := range s.observations {
		next := make([]float64, len(alpha))
		for g, weight := range alpha {
			for j, h := range c.Next[y][g] {
				next[h] += weight * c.Phi[y][g][j]
			}
		}
		alpha = next
	}
	for h, weight := range alpha {
		chance += weight * c.Theta[s.observations[len(s.observations)-1]][h][0]
	}
	return chance
}

func (s script) Estimate(_ context.Context, parameters []float64, _ uint64) (estimators.Estimate, error) {
	const step = 1e-5
	e := estimators.Estimate{Value: s.value(parameters)}
	for i, at := range parameters {
		parameters[i] = at + step
		above := s.value(parameters)
		parameters[i] = at - step
		e.Gradient = append(e.Gradient, (above-s.value(parameters))/(2*step))
		parameters[i] = at
	}
	return e, nil
}

// Whatever came before it, a twin and what follows must be worth what they would be from the start, and have the same gradient.
func TestATwinStartsTheControllerAgain(t *testing.T) {
	const observations = 3
	world, random := namesOnly{Greeting{Actions: models.Numbered(2), Observations: models.Numbered(observations)}}, rand.New(rand.NewPCG(1, 1))
	for _, memory := range []models.Memory{models.Sampled, models.Expected} {
		for _, episode := range [][]int{{1}, {2, 0, 2}} {
			policy := must(models.NewPolicy(world.Agents(), models.RandomTopology(observations, 4, 2, random)))
			policy.Memory = memory
			for i := range policy.Parameters() {
				policy.Parameters()[i] = random.NormFloat64()
			}
			later := append([]int{0, 1, observations + episode[0]}, episode[1:]...)
			got := must(must(newRenewal(world, script{observations: later}, policy, estimators.Setup{})).Estimate(t.Context(), policy.Parameters(), 0))
			want := must(script{policy, episode}.Estimate(t.Context(), policy.Parameters(), 0))
			for i, slope := range want.Gradient {
				if math.Abs(got.Gradient[i]-slope) > 1e-8 || math.Abs(got.Value-want.Value) > 1e-12 {
					t.Fatalf("%s memory, %v: the value is %v and slope %d is %v, want %v and %v", memory, episode, got.Value, i, got.Gradient[i], want.Value, slope)
				}
			}
		}
	}
}
