package kernel

import "github.com/istate/istate/models/lanes"

// The AVX2 kernels take eight chains at a time, starting from these.
var halves = [2]int{0, Chains / 2}

func (k Set) productsVector(to []Vector, total *Vector, floor float32, counts []int32, pairs []Pair, x, y []Vector) bool {
	switch {
	case k.path == lanes.Portable || len(pairs) == 0:
		return false
	case k.path == lanes.AVX512:
		productsAVX512(&to[0][0], &total[0], &counts[0], len(counts), &pairs[0], &x[0][0], &y[0][0], floor)
	default:
		for _, i := range halves {
			productsAVX2(&to[0][i], &total[i], &counts[0], len(counts), &pairs[0], &x[0][i], &y[0][i], floor)
		}
	}
	return true
}

func (k Set) logitsVector(to *Quad, beliefs []Vector, weights [][4]float32) bool {
	switch k.path {
	case lanes.Portable:
		return false
	case lanes.AVX512:
		logitsAVX512(&to[0][0], &beliefs[0][0], &weights[0][0], len(beliefs))
	case lanes.AVX2:
		for _, i := range halves {
			logitsAVX2(&to[0][i], &beliefs[0][i], &weights[0][0], len(beliefs))
		}
	}
	return true
}

func (k Set) correlateVector(sums []Quad, beliefs []Vector, errors []Quad) bool {
	switch k.path {
	case lanes.Portable:
		return false
	case lanes.AVX512:
		correlateAVX512(&sums[0][0][0], &beliefs[0][0], &errors[0][0][0], len(sums), len(errors))
	case lanes.AVX2:
		for _, i := range halves {
			correlateAVX2(&sums[0][0][i], &beliefs[0][i], &errors[0][0][i], len(sums), len(errors))
		}
	}
	return true
}

//go:noescape
func productsAVX2(to, total *float32, counts *int32, n int, pairs *Pair, x, y *float32, floor float32)

//go:noescape
func productsAVX512(to, total *float32, counts *int32, n int, pairs *Pair, x, y *float32, floor float32)

//go:noescape
func logitsAVX2(to, beliefs, weights *float32, n int)

//go:noescape
func logitsAVX512(to, beliefs, weights *float32, n int)

//go:noescape
func correlateAVX2(sums, beliefs, errors *float32, states, steps int)

//go:noescape
func correlateAVX512(sums, beliefs, errors *float32, states, steps int)
