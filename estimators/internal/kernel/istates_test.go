package kernel

import (
	"math/rand/v2"
	"testing"
)

func randomTables(k Set, random *rand.Rand, shape Shape) *IStates {
	t := k.NewIStates(shape)
	for y := range shape.Observations {
		for g := range shape.Count {
			for move, h := range random.Perm(shape.Count)[:1+random.IntN(shape.Degree)] {
				t.SetMove(y, g, move, h, random.Float32())
			}
			for action := range shape.Actions {
				t.SetChance(y, g, action, random.Float32())
			}
		}
	}
	return t
}

// playAndRetreat takes a few steps forward and back, and returns all that the kernels gave.
func playAndRetreat(t *IStates, random *rand.Rand) (results []float64) {
	const chains, length = 11, 3
	steps := &Steps{
		Chains: chains, Forecasts: t.NewForecasts((length + 1) * chains), Actions: make([]int32, length*chains),
		Returns: make([]float32, length*chains), ByChance: make([]float32, length*chains),
	}
	for chain := range chains {
		for g := range t.Count {
			steps.Forecasts[chain*t.Width+g] = random.Float32()
		}
	}
	chances, uniform := make([]float32, length*chains), make([]float32, chains)
	for first := 0; first < length*chains; first += chains {
		for chain := range chains {
			steps.Observations = append(steps.Observations, random.Int32N(int32(t.Observations)))
			uniform[chain] = random.Float32()
		}
		next := steps.Forecasts[(first+chains)*t.Width:]
		t.Advance(next, steps.Forecasts[first*t.Width:], steps.Observations[first:])
		t.Choose(steps.Actions[first:][:chains], chances[first:], next, uniform)
	}
	slopes := t.NewSlopes()
	t.Weigh(steps, normals(random, length*chains), chances)
	t.Retreat(slopes, t.NewAdjoints(chains), steps)

	for i, chance := range chances {
		results = append(results, float64(chance), float64(steps.Actions[i]))
	}
	for y := range t.Observations {
		for g := range t.Count {
			for move := range t.Degree {
				if at := t.MoveAt(y, g, move); t.probability[at] > 0 {
					results = append(results, float64(slopes[at]))
				}
			}
			for action := range t.Actions {
				results = append(results, float64(slopes[t.ChanceAt(y, g, action)]))
			}
		}
	}
	return results
}

func TestEveryNumberOfIStates(t *testing.T) {
	for count := 1; count <= 140; count++ {
		shape := Shape{Observations: 2, Count: count, Degree: min(count, 1+count%6), Actions: 1 + count%11}
		sameOnEveryPath(t, count, func(k Set, random *rand.Rand) []float64 {
			return playAndRetreat(randomTables(k, random, shape), random)
		})
	}
}
