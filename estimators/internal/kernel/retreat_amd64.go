package kernel

import "github.com/istate/istate/models/lanes"

// adjointLanes returns how many I-states Retreat takes at a time. AVX-512 pays while a chain's adjoint fits in its registers.
func (k Set) adjointLanes(istates int) int {
	if k.path == lanes.AVX512 && istates > 8 && istates <= 128 {
		return 16
	}
	return 8
}

// A retreatPass is the work of Retreat for one step. Its pointers are to the first chain's values.
type retreatPass struct {
	earlier, later, forecasts *float32
	observations, actions     *int32
	chances                   *float32
	returns                   *float64
	probability, slopes       *float32
	next                      *int32

	chains, forecastBytes int
	// These are the sizes of one row of the tables, of an observation's moves, and of all its rows.
	rowBytes, movesBytes, observationBytes int
}

func (t *IStates) retreatVector(slopes, earlier, later []float32, steps *Steps, first int) bool {
	if t.path == lanes.Portable {
		return false
	}
	pass := retreatPass{
		earlier: &earlier[0], later: &later[0], forecasts: &steps.Forecasts[first*t.Width],
		observations: &steps.Observations[first], actions: &steps.Actions[first], chances: &steps.Chances[first], returns: &steps.Returns[first],
		probability: &t.probability[0], slopes: &slopes[0], next: &t.next[0],
		chains: steps.Chains, forecastBytes: 4 * t.Width,
		rowBytes: 4 * t.Stride, movesBytes: 4 * t.Stride * t.Degree, observationBytes: 4 * t.Stride * (t.Degree + t.Actions),
	}
	if t.adjointLanes(t.Count) == 16 {
		retreatAVX512(&pass)
	} else {
		retreatAVX2(&pass)
	}
	return true
}

//go:noescape
func retreatAVX2(pass *retreatPass)

//go:noescape
func retreatAVX512(pass *retreatPass)
