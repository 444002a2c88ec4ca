package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func randomVectors(random *rand.Rand, count int) []Vector {
	vectors := make([]Vector, count)
	for i := range vectors {
		for chain := range Chains {
			vectors[i][chain] = random.Float32()
		}
	}
	return vectors
}

func widened(vectors []Vector) (values []float64) {
	for _, vector := range vectors {
		for _, value := range vector {
			values = append(values, float64(value))
		}
	}
	return values
}

func TestBeliefsForEveryNumberOfStates(t *testing.T) {
	const tables, steps = 5, 3
	for states := 1; states <= 12; states++ {
		sameOnEveryPath(t, states, func(k Set, random *rand.Rand) []float64 {
			var flow Flow
			weights := make([][4]float32, states)
			for s := range states {
				for range random.IntN(3) { // Some states have no arrival, and some arrivals no edge.
					flow.AddArrival(random.IntN(tables))
					for range random.IntN(4) {
						flow.AddEdge(random.IntN(states), random.IntN(tables))
					}
				}
				flow.EndState()
				weights[s] = [4]float32{random.Float32(), -random.Float32(), random.Float32(), 0}
			}
			beliefs, total := make([]Vector, states), Vector{1}
			k.Filter(beliefs, &total, 1e-9, &flow, randomVectors(random, states), randomVectors(random, tables), randomVectors(random, tables))

			errors, sums := make([]Quad, steps), make([]Quad, states)
			for step := range errors {
				k.Logits(&errors[step], randomVectors(random, states), weights)
			}
			sums[0] = Quad(randomVectors(random, 4))
			k.Correlate(sums, randomVectors(random, steps*states), errors)

			results := append(slices.Clone(beliefs), total)
			for _, quad := range slices.Concat(errors, sums) {
				results = append(results, quad[:]...)
			}
			return widened(results)
		})
	}
}
