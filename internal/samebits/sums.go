package samebits

import "math"

// Sum adds up in order.
func Sum(x []float64) (sum float64) {
	for _, v := range x {
		sum += v
	}
	return sum
}

// Mean is NaN for no values.
func Mean(x []float64) float64 { return Sum(x) / float64(len(x)) }

// Variance is that of a sample. It is NaN for fewer than two values.
func Variance(x []float64) float64 {
	mean := Mean(x)
	var squares, drift float64
	for _, v := range x {
		squares += float64((v - mean) * (v - mean))
		drift += v - mean // It would be zero, but for the rounding of the mean.
	}
	n := float64(len(x))
	return (squares - drift*drift/n) / (n - 1)
}

// Norm returns the Euclidean length, even where the squares are out of range.
func Norm(x []float64) float64 {
	largest := 0.0
	for _, v := range x {
		largest = max(largest, math.Abs(v))
	}
	if largest == 0 || math.IsInf(largest, 0) {
		return largest
	}
	squares := 0.0
	for _, v := range x {
		squares += float64((v / largest) * (v / largest))
	}
	return float64(largest * math.Sqrt(squares))
}
