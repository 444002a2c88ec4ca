package kernel

import "github.com/istate/istate/models/lanes"

// rowChains is how many chains the vector code takes through the rows at once.
const rowChains = 16

func (k Set) addRowsVector(sums, weights, rows []float64) (done int) {
	if k.path == lanes.Portable || len(weights) == 0 {
		return 0
	}
	for ; done+rowChains <= len(sums); done += rowChains {
		addRowsAVX2(&rows[done], &sums[done], &weights[0], len(weights), 8*len(sums))
	}
	return done
}

func (k Set) returnsVector(rows, carry, weights []float64, baseline, decay float64) (done int) {
	if k.path == lanes.Portable || len(weights) == 0 {
		return 0
	}
	lastRow := rows[len(rows)-len(carry):]
	for ; done+rowChains <= len(carry); done += rowChains {
		returnsAVX2(&lastRow[done], &carry[done], &weights[0], len(weights), 8*len(carry), baseline, decay, negligibleReturn)
	}
	return done
}

//go:noescape
func addRowsAVX2(row, sums, weights *float64, rows, rowBytes int)

//go:noescape
func returnsAVX2(row, sums, weights *float64, rows, rowBytes int, baseline, decay, negligible float64)
