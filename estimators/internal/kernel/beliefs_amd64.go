package kernel

import "github.com/istate/istate/models/lanes"

func (k Set) filterVector(beliefs []Vector, total *Vector, floor float32, flow *Flow, previous, probabilities, likelihoods []Vector) bool {
	switch k.path {
	case lanes.Portable:
		return false
	case lanes.AVX512:
		filterAVX512(&beliefs[0], total, flow, &previous[0], &probabilities[0], &likelihoods[0], floor)
	case lanes.AVX2:
		filterAVX2(&beliefs[0], total, flow, &previous[0], &probabilities[0], &likelihoods[0], floor)
	}
	return true
}

func (k Set) logitsVector(to *Quad, beliefs []Vector, weights [][4]float32) bool {
	switch k.path {
	case lanes.Portable:
		return false
	case lanes.AVX512:
		logitsAVX512(to, &beliefs[0], &weights[0][0], len(beliefs))
	case lanes.AVX2:
		logitsAVX2(to, &beliefs[0], &weights[0][0], len(beliefs))
	}
	return true
}

func (k Set) correlateVector(sums []Quad, beliefs []Vector, errors []Quad) bool {
	switch k.path {
	case lanes.Portable:
		return false
	case lanes.AVX512:
		correlateAVX512(&sums[0], &beliefs[0], &errors[0], len(sums), len(errors))
	case lanes.AVX2:
		correlateAVX2(&sums[0], &beliefs[0], &errors[0], len(sums), len(errors))
	}
	return true
}

//go:noescape
func filterAVX2(beliefs, total *Vector, flow *Flow, previous, probabilities, likelihoods *Vector, floor float32)

//go:noescape
func filterAVX512(beliefs, total *Vector, flow *Flow, previous, probabilities, likelihoods *Vector, floor float32)

//go:noescape
func logitsAVX2(to *Quad, beliefs *Vector, weights *float32, n int)

//go:noescape
func logitsAVX512(to *Quad, beliefs *Vector, weights *float32, n int)

//go:noescape
func correlateAVX2(sums *Quad, beliefs *Vector, errors *Quad, states, steps int)

//go:noescape
func correlateAVX512(sums *Quad, beliefs *Vector, errors *Quad, states, steps int)
