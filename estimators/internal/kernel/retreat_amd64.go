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
		if t.adjointLanes(t.Count) == 16 {
			retreatAVX512(&pass)
		} else {
			retreatAVX2(&pass)
		}
		adjoints.swap()
	}
	return true
}

func (k Set) weighVector(steps *Steps, returns []float64, chances []float32) (done int) {
	done = len(returns) &^ 7
	if k.path == lanes.Portable || done == 0 {
		return 0
	}
	weighAVX2(&steps.Returns[0], &steps.ByChance[0], &returns[0], &chances[0], done)
	return done
}

//go:noescape
func weighAVX2(rounded, byChance *float32, returns *float64, chances *float32, n int)

//go:noescape
func retreatAVX2(pass *retreatPass)

//go:noescape
func retreatAVX512(pass *retreatPass)
