//go:build amd64 || arm64

package kernel

import "github.com/istate/istate/models/lanes"

// Each xVector method reports whether, or how far, it did the work of X.

func (k Set) dotVector(partial *[dotLanes]float64, x, y []float64) bool {
	if k.path == lanes.Portable || len(x) == 0 {
		return false
	}
	dotAssembly(partial, &x[0], &y[0], len(x))
	return true
}

func (k Set) addScaledVector(to, y []float64, scale float64, x []float64) int {
	n := len(to) &^ 7
	if k.path == lanes.Portable || n == 0 {
		return 0
	}
	addScaledAssembly(&to[0], &y[0], &x[0], n, scale)
	return n
}

// rowChains is how many chains the vector code takes through the rows at once.
const rowChains = 16

func (k Set) addRowsVector(sums, weights, rows []float64) (done int) {
	if k.path == lanes.Portable || len(weights) == 0 {
		return 0
	}
	for ; done+rowChains <= len(sums); done += rowChains {
		addRowsAssembly(&rows[done], &sums[done], &weights[0], len(weights), 8*len(sums))
	}
	return done
}

func (k Set) returnsVector(rows, carry, weights []float64, baseline, decay float64) (done int) {
	if k.path == lanes.Portable || len(weights) == 0 {
		return 0
	}
	lastRow := rows[len(rows)-len(carry):]
	for ; done+rowChains <= len(carry); done += rowChains {
		returnsAssembly(&lastRow[done], &carry[done], &weights[0], len(weights), 8*len(carry), baseline, decay, negligibleReturn)
	}
	return done
}

func (k Set) combineTileVector(to []float64, add bool, scale *[TileWidth]float64, rows []Row, weights []float64, columns []int32, x []float64) bool {
	if k.path == lanes.Portable || len(columns) == 0 {
		return false
	}
	combineTileAssembly(&to[0], add, scale, &rows[0], len(rows), &weights[0], &columns[0], &x[0])
	return true
}

func (t *IStates) advanceVector(next, last []float32, observations []int32, columns int) (done int) {
	const mostGroups = 3 // whose sums, for two chains, fit in AVX2's registers
	done = len(observations) &^ 1
	if t.path == lanes.Portable || done == 0 {
		return 0
	}
	for column := t.matrixFrom; column < columns; column += mostGroups * groupColumns {
		var pass advancePass // Filling it in field by field spares a copy.
		pass.to = &next[column]
		pass.from = &last[0]
		pass.matrix = &t.matrix[2*(column-t.matrixFrom)]
		pass.firstSum = floor / 2
		pass.observations = &observations[0]
		pass.chains = done
		pass.groups = min(mostGroups, roundUp(columns-column, groupColumns)/groupColumns)
		pass.pairs = t.pairs()
		pass.pairBytes = 4 * t.pairStride()
		pass.forecastBytes = 4 * t.Width
		t.advancePass(&pass)
	}
	return done
}

// An advancePass is the work of Advance for a few groups of columns. Its pointers are to the first of those.
type advancePass struct {
	to, from, matrix         *float32
	firstSum                 float32
	observations             *int32
	chains, groups, pairs    int
	pairBytes, forecastBytes int
}

func (t *IStates) chooseVector(actions []int32, chosen, forecasts, uniform []float32) (done int) {
	done = len(actions) &^ 7
	if t.path == lanes.Portable || done == 0 {
		return 0
	}
	chooseAssembly(&actions[0], &chosen[0], &forecasts[t.ChancesAt], &uniform[0], done, 4*t.Width, t.Actions, floor)
	return done
}

// A retreatPass is the work of Retreat for one step. Its pointers are to the first chain's values.
type retreatPass struct {
	earlier, later, forecasts *float32
	observations, actions     *int32
	returns, byChance         *float32
	probability, slopes       *float32
	next                      *int32

	chains, forecastBytes int
	// These are the sizes of one row of the tables, of an observation's moves, and of all its rows.
	rowBytes, movesBytes, observationBytes int
}

func (t *IStates) retreatVector(slopes []float32, adjoints *Adjoints, steps *Steps) bool {
	if t.path == lanes.Portable {
		return false
	}
	pass := retreatPass{
		probability: &t.probability[0], slopes: &slopes[0], next: &t.next[0], chains: steps.Chains, forecastBytes: 4 * t.Width,
		rowBytes: 4 * t.Stride, movesBytes: 4 * t.Stride * t.Degree, observationBytes: 4 * t.Stride * (t.Degree + t.Actions),
	}
	for first := len(steps.Observations) - steps.Chains; first >= 0; first -= steps.Chains {
		pass.earlier = &adjoints.earlier[0]
		pass.later = &adjoints.later[0]
		pass.forecasts = &steps.Forecasts[first*t.Width]
		pass.observations = &steps.Observations[first]
		pass.actions = &steps.Actions[first]
		pass.returns = &steps.Returns[first]
		pass.byChance = &steps.ByChance[first]
		t.retreatPass(&pass)
		adjoints.swap()
	}
	return true
}

func (k Set) weighVector(steps *Steps, returns []float64, chances []float32) (done int) {
	done = len(returns) &^ 7
	if k.path == lanes.Portable || done == 0 {
		return 0
	}
	weighAssembly(&steps.Returns[0], &steps.ByChance[0], &returns[0], &chances[0], done)
	return done
}

// These have one version for each architecture. On amd64 it is AVX2, since wider registers gain them nothing.

//go:noescape
func chooseAssembly(actions *int32, chosen, chances, uniform *float32, chains, forecastBytes, actionCount int, floor float32)

//go:noescape
func dotAssembly(partial *[dotLanes]float64, x, y *float64, n int)

//go:noescape
func addScaledAssembly(to, y, x *float64, n int, scale float64)

//go:noescape
func weighAssembly(rounded, byChance *float32, returns *float64, chances *float32, n int)

//go:noescape
func addRowsAssembly(row, sums, weights *float64, rows, rowBytes int)

//go:noescape
func returnsAssembly(row, sums, weights *float64, rows, rowBytes int, baseline, decay, negligible float64)

//go:noescape
func combineTileAssembly(to *float64, add bool, scale *[TileWidth]float64, rows *Row, n int, weights *float64, columns *int32, x *float64)
