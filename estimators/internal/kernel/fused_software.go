package kernel

import "math"

// fusedInSoftware is math.FMA for float32. The product is exact as a float64, but its sum is then
// rounded twice. That goes wrong only if the first rounding lands midway between two float32s.
func fusedInSoftware(x, y, z float32) float32 {
	const belowMidway = 1<<28 - 1
	product := float64(float64(x) * float64(y))
	sum := product + float64(z)
	if math.Float64bits(sum)&belowMidway == 0 {
		sum = towardExactSum(sum, product, float64(z))
	}
	return float32(sum)
}

// towardExactSum moves the rounded sum of a and b one place toward their true sum, if the two differ.
func towardExactSum(sum, a, b float64) float64 {
	fromB := sum - a
	lost := (a - (sum - fromB)) + (b - fromB) // Knuth's two-sum
	if lost > 0 || lost < 0 {
		return math.Nextafter(sum, math.Copysign(math.Inf(1), lost))
	}
	return sum
}
