package kernel

import "github.com/istate/istate/models/lanes"

// combineRegisters is how many registers of the output one pass over the rows fills.
const combineRegisters = 5

// tailMasks[4-n:] selects the first n values of an AVX2 register.
var tailMasks = [8]int64{-1, -1, -1, -1}

func (k Set) combineVector(to []float64, width int, rows []Row, weights []float64, columns []int32, x []float64) bool {
	if k.path == lanes.Portable || len(columns) == 0 {
		return false
	}
	perRegister := 4
	if k.path == lanes.AVX512 {
		perRegister = 8
	}
	for done := 0; done < width; done += combineRegisters * perRegister {
		count := min(width-done, combineRegisters*perRegister)
		whole := (count - 1) / perRegister
		tail := count - whole*perRegister
		switch {
		case k.path == lanes.AVX512:
			combineAVX512(&to[done], &x[done], &rows[0], len(rows), &weights[0], &columns[0], whole, 1<<tail-1)
		case width < perRegister:
			combineNarrowAVX2(&to[0], &x[0], &rows[0], len(rows), &weights[0], &columns[0], &tailMasks[4-width])
		default:
			combineAVX2(&to[done], &x[done], &rows[0], len(rows), &weights[0], &columns[0], whole, count-perRegister)
		}
	}
	return true
}

func (k Set) combineFusedVector(to []float64, width int, rows []Row, weights []float64, columns []int32, x []float64) bool {
	if k.path == lanes.Portable || len(columns) == 0 || width < MinFusedWidth {
		return false
	}
	perRegister, combine := 4, combineFusedAVX2
	if k.path == lanes.AVX512 && width >= 8 {
		perRegister, combine = 8, combineFusedAVX512
	}
	for done := 0; done < width; done += combineRegisters * perRegister {
		count := min(width-done, combineRegisters*perRegister)
		combine(&to[done], &x[done], &rows[0], len(rows), &weights[0], &columns[0], (count-1)/perRegister, count-perRegister)
	}
	return true
}

func (t *IStates) advancePass(pass *advancePass) {
	if t.path == lanes.AVX512 {
		advanceAVX512(pass)
	} else {
		advanceAVX2(pass)
	}
}

// adjointLanes returns how many I-states Retreat takes at a time. AVX-512 pays while a chain's adjoint fits in its registers.
func (k Set) adjointLanes(istates int) int {
	if k.path == lanes.AVX512 && istates > 8 && istates <= 128 {
		return 16
	}
	return 8
}

func (t *IStates) retreatPass(pass *retreatPass) {
	if t.adjointLanes(t.Count) == 16 {
		retreatAVX512(pass)
	} else {
		retreatAVX2(pass)
	}
}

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

//go:noescape
func combineFusedAVX2(to, x *float64, rows *Row, n int, weights *float64, columns *int32, whole, tail int)

//go:noescape
func combineFusedAVX512(to, x *float64, rows *Row, n int, weights *float64, columns *int32, whole, tail int)

//go:noescape
func advanceAVX2(pass *advancePass)

//go:noescape
func advanceAVX512(pass *advancePass)

//go:noescape
func combineAVX2(to, x *float64, rows *Row, n int, weights *float64, columns *int32, whole, lastFour int)

//go:noescape
func combineNarrowAVX2(to, x *float64, rows *Row, n int, weights *float64, columns *int32, mask *int64)

//go:noescape
func combineAVX512(to, x *float64, rows *Row, n int, weights *float64, columns *int32, whole, tail int)

//go:noescape
func retreatAVX2(pass *retreatPass)

//go:noescape
func retreatAVX512(pass *retreatPass)
