package kernel

// Advance makes each chain's next forecast from its last one and its observation.
// In the columns of the matrix, the even I-states' terms are fused into one sum and the odd ones' into another.
func (t *IStates) Advance(next, last []float32, observations []int32) {
	t.advance(next, last, observations, t.Width)
}

// AdvanceAlpha is [IStates.Advance] for when the chances are not wanted. It gives α the same bits.
func (t *IStates) AdvanceAlpha(next, last []float32, observations []int32) {
	t.advance(next, last, observations, roundUp(t.Count, groupColumns))
}

func (t *IStates) advance(next, last []float32, observations []int32, columns int) {
	next, last = next[:len(observations)*t.Width], last[:len(observations)*t.Width]
	if t.matrixFrom > 0 {
		t.advanceSparse(next, last, observations)
	}
	if done := t.advanceVector(next, last, observations, columns); done < len(observations) && columns > t.matrixFrom {
		t.advanceByMatrix(next[done*t.Width:], last[done*t.Width:], observations[done:], columns)
	}
}

func (t *IStates) advanceByMatrix(next, last []float32, observations []int32, columns int) {
	var few [2 * 64]float32 // so that a small controller's sums stay on the stack
	sums := few[:]
	if 2*t.Width > len(sums) {
		sums = make([]float32, 2*t.Width)
	}
	for chain, y := range observations {
		for i := range sums[:2*t.Width] {
			sums[i] = floor / 2
		}
		alpha := last[chain*t.Width:][:t.Count]
		if t.matrixFrom == 0 {
			t.addMoves(sums, alpha, int(y))
		}
		if columns == t.Width {
			t.addChances(sums, alpha, int(y))
		}
		for column := t.matrixFrom; column < columns; column++ {
			next[chain*t.Width+column] = sums[2*column] + sums[2*column+1]
		}
	}
}

// addMoves multiplies alpha by the matrix's moves, but not by their zeros. Each column has two sums, side by side.
func (t *IStates) addMoves(sums, alpha []float32, y int) {
	for g, weight := range alpha {
		for move := range t.Degree {
			at := t.MoveAt(y, g, move)
			sum := &sums[2*int(t.next[at])+g%2]
			*sum = fused(weight, t.probability[at], *sum)
		}
	}
}

func (t *IStates) addChances(sums, alpha []float32, y int) {
	for action := range t.Actions {
		pair := sums[2*(t.ChancesAt+action):][:2]
		for g, chance := range t.probability[t.ChanceAt(y, 0, action):][:len(alpha)] {
			pair[g%2] = fused(alpha[g], chance, pair[g%2])
		}
	}
}

// advanceSparse finds the next α of a controller whose moves are not in the matrix.
func (t *IStates) advanceSparse(next, last []float32, observations []int32) {
	for chain, y := range observations {
		alpha, to := last[chain*t.Width:][:t.Count], next[chain*t.Width:][:t.Count]
		for h := range to {
			to[h] = floor
		}
		for move := range t.Degree {
			at := t.MoveAt(int(y), 0, move)
			successors, omega := t.next[at:][:len(alpha)], t.probability[at:][:len(alpha)]
			for g, weight := range alpha {
				to[uint32(successors[g])] += float32(weight * omega[g])
			}
		}
	}
}

// Choose draws each chain's action from its forecast, given a uniform number, and notes the chance that it had.
func (t *IStates) Choose(actions []int32, chosen, forecasts, uniform []float32) {
	chosen, forecasts, uniform = chosen[:len(actions)], forecasts[:len(actions)*t.Width], uniform[:len(actions)]
	for chain := t.chooseVector(actions, chosen, forecasts, uniform); chain < len(actions); chain++ {
		chances, total := forecasts[chain*t.Width+t.ChancesAt:][:t.Actions], float32(0)
		for _, chance := range chances {
			total += chance - floor
		}
		threshold, passed, action := total*uniform[chain], float32(0), int32(0)
		for _, chance := range chances {
			passed += chance - floor
			if passed <= threshold { // Never for the last, so an action with no chance is never drawn.
				action++
			}
		}
		actions[chain] = action
		chosen[chain] = chances[action] - floor
	}
}
