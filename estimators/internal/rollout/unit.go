package rollout

import (
	"github.com/istate/istate/estimators/internal/rewards"
)

// Actors take returns in the group's unit, since some keep them as float32 and
// tiny ones are flushed to zero. A simulator declares no scale, so the unit
// comes from the rewards that have been drawn.

// fitUnit chooses the unit when the first reward has been drawn, and again if
// later ones outgrow it. The window holds steps from to end-1.
func (g *group) fitUnit(from, end int, totals []float64) {
	const outgrown = 0x1p60
	size := rewards.Largest(totals)
	if size == 0 || g.unit > 0 && size < outgrown*g.unit {
		return
	}
	unit := rewards.Unit(size)
	if unit != 1 { // The totals may be large only because the steps are many.
		size = 0
		for step := from; step < end; step++ {
			size = max(size, rewards.Largest(g.window.rewards.At(step)))
		}
		unit = rewards.Unit(size)
	}
	if g.unit > 0 {
		g.collect()
	}
	g.unit = unit
}

// collect moves what the actors have been credited to the group's sums, in the simulator's own unit.
func (g *group) collect() {
	credited := g.sums
	if g.unit != 0 && g.unit != 1 {
		credited = make([]float64, len(g.sums))
		defer g.kernels.AddScaled(g.sums, g.sums, g.unit, credited)
	}
	for _, actor := range g.actors {
		actor.Collect(credited)
	}
}
