// Package rewards keeps the estimators and the solver indifferent to the scale
// of rewards: to their unit, to a level that they share, and to a huge penalty.
package rewards

import "math"

// Between these sizes, rewards are used as they are.
const (
	smallestPlain = 0x1p-4
	largestPlain  = 0x1p20
)

// Unit returns what to divide rewards of some size by, so that their squares stay
// in range, as float32 too. It is a power of two, and so changes no other bit.
func Unit(size float64) float64 {
	if size == 0 || size >= smallestPlain && size <= largestPlain {
		return 1
	}
	return PowerOfTwo(size)
}

// PowerOfTwo rounds a positive size down to a power of two whose reciprocal is finite.
func PowerOfTwo(size float64) float64 {
	const smallest = -1021
	_, exponent := math.Frexp(min(size, math.MaxFloat64))
	return math.Ldexp(1, max(exponent, smallest)-1)
}

// Largest returns the largest magnitude among some values.
func Largest(values []float64) (size float64) {
	for _, v := range values {
		if v := math.Abs(v); v > size {
			size = v
		}
	}
	return size
}
