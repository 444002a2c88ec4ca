package kernel

import "github.com/istate/istate/models/lanes"

// Each xVector method reports whether, or how far, it did the work of X.

func (k Set) dotVector(partial *[dotLanes]float64, x, y []float64) bool {
	if k.path == lanes.Portable || len(x) == 0 {
		return false
	}
	dotAVX2(partial, &x[0], &y[0], len(x))
	return true
}

func (k Set) addScaledVector(to, y []float64, scale float64, x []float64) int {
	n := len(to) &^ 7
	if k.path == lanes.Portable || n == 0 {
		return 0
	}
	addScaledAVX2(&to[0], &y[0], &x[0], n, scale)
	return n
}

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

//go:noescape
func dotAVX2(partial *[dotLanes]float64, x, y *float64, n int)

//go:noescape
func addScaledAVX2(to, y, x *float64, n int, scale float64)

//go:noescape
func combineAVX2(to, x *float64, rows *Row, n int, weights *float64, columns *int32, whole, lastFour int)

//go:noescape
func combineNarrowAVX2(to, x *float64, rows *Row, n int, weights *float64, columns *int32, mask *int64)

//go:noescape
func combineAVX512(to, x *float64, rows *Row, n int, weights *float64, columns *int32, whole, tail int)
