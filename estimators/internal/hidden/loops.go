package hidden

import "math"

// This file holds the small pieces of the passes' inner loops.

// dot keeps four sums, so that each addition need not wait for the last. The kernel's is slower on so few numbers.
func dot(x, y []float64) float64 {
	var a, b, c, d float64
	y = y[:len(x)]
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		a += float64(x[0] * y[0])
		b += float64(x[1] * y[1])
		c += float64(x[2] * y[2])
		d += float64(x[3] * y[3])
	}
	for i, v := range x {
		a += float64(v * y[i])
	}
	return (a + b) + (c + d)
}

// above lists the places at which x times y passes a level, in room that has a place for each.
func above(room []int32, x, y []float64, level float64) []int32 {
	y, count := y[:len(x)], 0
	for i, v := range x {
		room[count] = int32(i)
		count += int(math.Float64bits(float64(level)-float64(v*y[i])) >> 63) // A branch here could not be predicted.
	}
	return room[:count]
}

// larger is max for numbers that are not negative. It has no branch, and takes no care over NaNs.
func larger(x, y float64) float64 {
	return math.Float64frombits(uint64(max(int64(math.Float64bits(x)), int64(math.Float64bits(y)))))
}

// A quickRandom is a quick and rough source of random numbers: a linear congruential one.
type quickRandom uint64

// fraction returns a number from 0 to 1.
func (d *quickRandom) fraction() float64 {
	*d = *d*6364136223846793005 + 1442695040888963407
	return float64(int64(*d>>11)) / (1 << 53)
}
