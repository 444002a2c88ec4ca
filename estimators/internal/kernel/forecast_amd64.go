package kernel

import "github.com/istate/istate/models/lanes"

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
		if t.path == lanes.AVX512 {
			advanceAVX512(&pass)
		} else {
			advanceAVX2(&pass)
		}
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
	chooseAVX2(&actions[0], &chosen[0], &forecasts[t.ChancesAt], &uniform[0], done, 4*t.Width, t.Actions, floor)
	return done
}

//go:noescape
func advanceAVX2(pass *advancePass)

//go:noescape
func advanceAVX512(pass *advancePass)

//go:noescape
func chooseAVX2(actions *int32, chosen, chances, uniform *float32, chains, forecastBytes, actionCount int, floor float32)
