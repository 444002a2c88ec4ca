//go:build !arm64

package kernel

import "math"

// fused returns x·y + z, rounded once, as math.FMA does for float64. Nothing may be negative, and z may not be a denormal.
//
// The product is exact as a float64, but its sum is then rounded twice. That goes wrong
// only if the first rounding lands midway between two float32s, so there the sum is nudged back.
func fused(x, y, z float32) float32 {
	const droppedBits, midway = 1<<29 - 1, 1 << 28
	product := float64(x) * float64(y)
	sum := product + float64(z)
	if math.Float64bits(sum)&droppedBits == midway {
		lost := min(product, float64(z)) - (sum - max(product, float64(z)))
		nudge := sum * 0x1p-40
		sum += max(-nudge, min(nudge, lost*0x1p600))
	}
	return float32(sum)
}
