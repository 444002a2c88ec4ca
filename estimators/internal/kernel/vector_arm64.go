package kernel

import (
	"math/bits"

	"github.com/istate/istate/models/lanes"
)

func (k Set) combineVector(to []float64, width int, rows []Row, weights []float64, columns []int32, x []float64) bool {
	return k.combineInPasses(combineNEON, to, width, rows, weights, columns, x)
}

func (k Set) combineFusedVector(to []float64, width int, rows []Row, weights []float64, columns []int32, x []float64) bool {
	return k.combineInPasses(combineFusedNEON, to, width, rows, weights, columns, x)
}

// A combinePass fills 2, 4, 8 or 16 values of each row.
type combinePass func(to, x *float64, rows *Row, n int, weights *float64, columns *int32, values int)

// combineInPasses covers a width with passes. The last may fill again some values of the one before.
func (k Set) combineInPasses(pass combinePass, to []float64, width int, rows []Row, weights []float64, columns []int32, x []float64) bool {
	const narrowest, widest = 2, 16
	if k.path == lanes.Portable || len(columns) == 0 || width < narrowest {
		return false
	}
	most := min(widest, 1<<(bits.Len(uint(width))-1))
	for done := 0; done < width; done += most {
		values := min(most, max(narrowest, 1<<bits.Len(uint(width-done-1))))
		first := min(done, width-values)
		pass(&to[first], &x[first], &rows[0], len(rows), &weights[0], &columns[0], values)
	}
	return true
}

func (*IStates) advancePass(pass *advancePass) { advanceNEON(pass) }

// adjointLanes returns how many I-states Retreat takes at a time.
func (Set) adjointLanes(int) int { return 4 }

func (*IStates) retreatPass(pass *retreatPass) { retreatNEON(pass) }

func (k Set) filterVector(beliefs []Vector, total *Vector, floor float32, flow *Flow, previous, probabilities, likelihoods []Vector) bool {
	if k.path == lanes.Portable {
		return false
	}
	filterNEON(&beliefs[0], total, flow, &previous[0], &probabilities[0], &likelihoods[0], floor)
	return true
}

func (k Set) logitsVector(to *Quad, beliefs []Vector, weights [][4]float32) bool {
	if k.path == lanes.Portable {
		return false
	}
	logitsNEON(to, &beliefs[0], &weights[0][0], len(beliefs))
	return true
}

func (k Set) correlateVector(sums []Quad, beliefs []Vector, errors []Quad) bool {
	if k.path == lanes.Portable {
		return false
	}
	correlateNEON(&sums[0], &beliefs[0], &errors[0], len(sums), len(errors))
	return true
}

//go:noescape
func combineNEON(to, x *float64, rows *Row, n int, weights *float64, columns *int32, values int)

//go:noescape
func combineFusedNEON(to, x *float64, rows *Row, n int, weights *float64, columns *int32, values int)

//go:noescape
func advanceNEON(pass *advancePass)

//go:noescape
func retreatNEON(pass *retreatPass)

//go:noescape
func filterNEON(beliefs, total *Vector, flow *Flow, previous, probabilities, likelihoods *Vector, floor float32)

//go:noescape
func logitsNEON(to *Quad, beliefs *Vector, weights *float32, n int)

//go:noescape
func correlateNEON(sums *Quad, beliefs *Vector, errors *Quad, states, steps int)
