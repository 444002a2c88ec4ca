package kernel

// Steps are what some chains did in some steps. Each slice goes through the chains, for one step after another.
type Steps struct {
	Chains int
	// Forecasts are those from before each step.
	Forecasts             []float32
	Observations, Actions []int32
	// Returns are what followed the actions, and ByChance is each over its action's chance.
	Returns, ByChance []float32
}

// Weigh sets the Returns and ByChance of some steps, given the chances of their actions.
func (k Set) Weigh(steps *Steps, returns []float64, chances []float32) {
	steps.Returns, steps.ByChance = steps.Returns[:len(returns)], steps.ByChance[:len(returns)]
	for i := k.weighVector(steps, returns, chances[:len(returns)]); i < len(returns); i++ {
		steps.Returns[i] = float32(returns[i])
		steps.ByChance[i] = steps.Returns[i] / chances[i]
	}
}

// Adjoints holds each chain's adjoint by α, with room for those of the step before.
type Adjoints struct{ later, earlier []float32 }

// NewAdjoints returns adjoints of zero.
func (t *IStates) NewAdjoints(chains int) *Adjoints {
	return &Adjoints{Aligned[float32](chains * t.Stride), Aligned[float32](chains * t.Stride)}
}

// Clear sets the adjoints to zero.
func (a *Adjoints) Clear() { clear(a.later) }

func (a *Adjoints) swap() { a.later, a.earlier = a.earlier, a.later }

// Retreat is the reverse of Advance, for the sum over steps of the return times the logarithm of the action's chance.
// It adds that sum's slopes to slopes, and takes each chain's adjoint by α from after the last step to before the first.
// Since α sums to one, taking the return off an adjoint changes no gradient, and it stops the adjoint drifting.
func (t *IStates) Retreat(slopes []float32, adjoints *Adjoints, steps *Steps) {
	if t.retreatVector(slopes, adjoints, steps) {
		return
	}
	for first := len(steps.Observations) - steps.Chains; first >= 0; first -= steps.Chains {
		for chain := range steps.Chains {
			t.retreat(slopes, adjoints.earlier[chain*t.Stride:], adjoints.later[chain*t.Stride:], steps, first+chain)
		}
		adjoints.swap()
	}
}

// retreat takes one chain back through one step, which is at place i in the slices of steps.
func (t *IStates) retreat(slopes, earlier, later []float32, steps *Steps, i int) {
	y, alpha := int(steps.Observations[i]), steps.Forecasts[i*t.Width:][:t.Count]
	earlier = earlier[:len(alpha)]

	credit, byChance := steps.Returns[i], steps.ByChance[i]
	at := t.ChanceAt(y, 0, int(steps.Actions[i]))
	chances, slope := t.probability[at:][:len(alpha)], slopes[at:][:len(alpha)]
	for g, weight := range alpha {
		earlier[g] = float32(byChance*chances[g]) - credit
		slope[g] += float32(byChance * weight)
	}

	for move := range t.Degree {
		at := t.MoveAt(y, 0, move)
		successors, omega, slope := t.next[at:][:len(alpha)], t.probability[at:][:len(alpha)], slopes[at:][:len(alpha)]
		for g, weight := range alpha {
			adjoint := later[successors[g]]
			earlier[g] += float32(adjoint * omega[g])
			slope[g] += float32(adjoint * weight)
		}
	}
}
