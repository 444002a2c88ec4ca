package kernel

// Steps are what some chains did in some steps. Each slice goes through the chains, for one step after another.
type Steps struct {
	Chains int
	// Forecasts are those from before each step.
	Forecasts             []float32
	Observations, Actions []int32
	// Chances are those of the actions taken, and Returns what followed them.
	Chances []float32
	Returns []float64
}

// Retreat is the reverse of Advance, for the sum over steps of the return times the logarithm of the action's chance.
// It adds that sum's slopes to slopes, and takes each chain's adjoint by α from after the last step to before the first.
// Since α sums to one, taking the return off an adjoint changes no gradient, and it stops the adjoint drifting.
// The adjoints end up in one of the two slices, which it returns first.
func (t *IStates) Retreat(slopes, adjoints, spare []float32, steps *Steps) (earlier, other []float32) {
	for first := len(steps.Observations) - steps.Chains; first >= 0; first -= steps.Chains {
		if !t.retreatVector(slopes, spare, adjoints, steps, first) {
			for chain := range steps.Chains {
				t.retreat(slopes, spare[chain*t.Stride:], adjoints[chain*t.Stride:], steps, first+chain)
			}
		}
		adjoints, spare = spare, adjoints
	}
	return adjoints, spare
}

// retreat takes one chain back through one step, which is at place i in the slices of steps.
func (t *IStates) retreat(slopes, earlier, later []float32, steps *Steps, i int) {
	y, alpha := int(steps.Observations[i]), steps.Forecasts[i*t.Width:][:t.Count]
	earlier = earlier[:len(alpha)]

	credit := float32(steps.Returns[i])
	byChance := credit / steps.Chances[i]
	at := t.ChanceAt(y, 0, int(steps.Actions[i]))
	chances, slope := t.probability[at:][:len(alpha)], slopes[at:][:len(alpha)]
	for g, weight := range alpha {
		earlier[g] = fused(byChance, chances[g], -credit)
		slope[g] = fused(byChance, weight, slope[g])
	}

	for move := range t.Degree {
		at := t.MoveAt(y, 0, move)
		successors, omega, slope := t.next[at:][:len(alpha)], t.probability[at:][:len(alpha)], slopes[at:][:len(alpha)]
		for g, weight := range alpha {
			adjoint := later[successors[g]]
			earlier[g] = fused(adjoint, omega[g], earlier[g])
			slope[g] = fused(adjoint, weight, slope[g])
		}
	}
}
