// Package choice makes one choice among several: at random, or for certain.
package choice

import (
	"math/rand/v2"

	"github.com/istate/istate/models"
)

// Draw returns a number below count, with a chance in proportion to its weight. It returns the last if none has any.
func Draw(random *rand.Rand, count int, weight func(i int) float64) int {
	total := 0.0
	for i := range count {
		total += weight(i)
	}
	left := random.Float64() * total
	for i := range count {
		left -= weight(i)
		if left < 0 {
			return i
		}
	}
	return count - 1
}

// ByWeight is [Draw], given a list of the weights.
func ByWeight(random *rand.Rand, weights []float64) int {
	return Draw(random, len(weights), func(i int) float64 { return weights[i] })
}

// MakeCertain sets a row of logits so that it always gives one choice.
func MakeCertain(logits []float64, chosen int) {
	for i := range logits {
		logits[i] = models.Never
	}
	logits[chosen] = 0
}
