package samebits

import (
	"math"
	"math/rand/v2"
)

// Exponential draws from the exponential distribution with a mean of 1.
func Exponential(random *rand.Rand) float64 { return math.Abs(Log(1 - float64(random.Float64()))) }

// Normal draws from the standard normal distribution, by Marsaglia's polar method.
func Normal(random *rand.Rand) float64 {
	for {
		x, y := float64(2*(float64(random.Float64())-0.5)), float64(2*(float64(random.Float64())-0.5))
		if square := float64(x*x) + float64(y*y); square > 0 && square < 1 {
			return float64(x * math.Sqrt(-2*Log(square)/square))
		}
	}
}
