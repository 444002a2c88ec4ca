package kernel

import "github.com/istate/istate/models/lanes"

// wide reports whether AVX-512 pays: it can pick from 32 values in one
// instruction, where AVX2 picks from 8.
func (t *IStates) wide() bool { return t.path == lanes.AVX512 && t.Count > 8 && t.Count <= 32 }

// used returns how many bytes of a vector hold I-states, in whole registers of a given number of values.
func (t *IStates) used(perRegister int) int { return 4 * roundUp(t.Count, perRegister) }

func (t *IStates) advanceVector(next, alpha []float32, observations []int32) bool {
	n := len(observations)
	next, alpha = next[:n*t.Stride], alpha[:n*t.Stride]
	switch {
	case t.path == lanes.Portable:
		return false
	case t.wide():
		advanceAVX512(&t.In, 4*t.Stride, t.used(16), &next[0], &alpha[0], &observations[0], n, alphaFloor)
	default:
		advanceAVX2(&t.In, 4*t.Stride, t.used(8), &next[0], &alpha[0], &observations[0], n, alphaFloor)
	}
	return true
}

func (t *IStates) retreatVector(omegaSlope, earlier, lambda, alpha []float32, observations []int32) bool {
	n := len(observations)
	omegaSlope, earlier, lambda, alpha = omegaSlope[:len(t.Out.Weight)], earlier[:n*t.Stride], lambda[:n*t.Stride], alpha[:n*t.Stride]
	switch {
	case t.path == lanes.Portable:
		return false
	case t.wide():
		retreatAVX512(&t.Out, 4*t.Stride, t.used(16), &earlier[0], &lambda[0], &observations[0], n, &alpha[0], &omegaSlope[0])
	default:
		retreatAVX2(&t.Out, 4*t.Stride, t.used(8), &earlier[0], &lambda[0], &observations[0], n, &alpha[0], &omegaSlope[0])
	}
	return true
}

func (t *IStates) chooseVector(actions []int32, alpha []float32, observations []int32, uniform []float32) bool {
	if t.path == lanes.Portable {
		return false
	}
	n := len(observations)
	chooseAVX2(t, t.used(8), &actions[:n][0], &alpha[:n*t.Stride][0], &observations[0], &uniform[:n][0], n)
	return true
}

func (t *IStates) blameVector(muSlope, lambda, alpha []float32, observations, actions []int32, returns []float64) bool {
	if t.path == lanes.Portable {
		return false
	}
	n := len(observations)
	blameAVX2(t, t.used(8), &muSlope[:len(t.Mu)][0], &lambda[:n*t.Stride][0], &alpha[:n*t.Stride][0], &observations[0], &actions[:n][0], &returns[:n][0], n)
	return true
}

//go:noescape
func advanceAVX2(edges *Edges, stride, used int, to, from *float32, observations *int32, n int, floor float32)

//go:noescape
func advanceAVX512(edges *Edges, stride, used int, to, from *float32, observations *int32, n int, floor float32)

//go:noescape
func retreatAVX2(edges *Edges, stride, used int, to, from *float32, observations *int32, n int, alpha, slope *float32)

//go:noescape
func retreatAVX512(edges *Edges, stride, used int, to, from *float32, observations *int32, n int, alpha, slope *float32)

//go:noescape
func chooseAVX2(t *IStates, used int, actions *int32, alpha *float32, observations *int32, uniform *float32, n int)

//go:noescape
func blameAVX2(t *IStates, used int, slope, lambda, alpha *float32, observations, actions *int32, returns *float64, n int)
