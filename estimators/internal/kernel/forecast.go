package kernel

// Advance makes each chain's next forecast from its last one and its observation.
// In the columns of the matrix, the even I-states' terms are fused into one sum, and the odd ones' into another.
func (t *IStates) Advance(next, last []float32, observations []int32) {
	t.advance(next, last, observations, t.ChancesAt+t.Actions)
}

// AdvanceAlpha is [IStates.Advance] for when the chances are not wanted. It gives α the same bits.
func (t *IStates) AdvanceAlpha(next, last []float32, observations []int32) {
	t.advance(next, last, observations, t.Count)
}

// advance works out the first columns of the forecasts. It may leave other numbers in the rest.
func (t *IStates) advance(next, last []float32, observations []int32, columns int) {
	next, last = next[:len(observations)*t.Width], last[:len(observations)*t.Width]
	if t.matrixFrom > 0 {
		t.advanceSparse(next, last, observations)
	}
	done := t.advanceVector(next, last, observations, columns)
	if done == len(observations) {
		return
	}
	sums := make([][2]float32, t.Count)
	for chain := done; chain < len(observations); chain++ {
		to, alpha, y := next[chain*t.Width:], last[chain*t.Width:][:t.Count], int(observations[chain])
		if t.matrixFrom == 0 {
			t.multiplyMoves(to, alpha, y, sums)
		}
		if columns > t.Count {
			t.multiplyChances(to[t.ChancesAt:], alpha, y)
		}
	}
}

// multiplyMoves gives the bits of a product by the matrix's moves, but skips their zeros.
// Sums is scratch: for each I-state, the sum of the even I-states' terms and that of the odd ones'.
func (t *IStates) multiplyMoves(to, alpha []float32, y int, sums [][2]float32) {
	for h := range sums {
		sums[h] = [2]float32{floor / 2, floor / 2}
	}
	first, stride, size := t.MoveAt(y, 0, 0), t.Stride, t.Degree*t.Stride
	successors, omega := t.next[first:][:size], t.probability[first:][:size]
	for g, weight := range alpha {
		for at := g; at < len(successors); at += stride {
			sum := &sums[successors[at]][g%2]
			*sum = fused(weight, omega[at], *sum)
		}
	}
	for h, pair := range sums {
		to[h] = pair[0] + pair[1]
	}
}

func (t *IStates) multiplyChances(to, alpha []float32, y int) {
	for action := range to[:t.Actions] {
		chances := t.probability[t.ChanceAt(y, 0, action):][:len(alpha)]
		even, odd := float32(floor/2), float32(floor/2)
		for g := 0; g+1 < len(alpha); g += 2 {
			even = fused(alpha[g], chances[g], even)
			odd = fused(alpha[g+1], chances[g+1], odd)
		}
		if last := len(alpha) - 1; last%2 == 0 {
			even = fused(alpha[last], chances[last], even)
		}
		to[action] = even + odd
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
