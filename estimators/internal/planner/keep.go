package planner

import (
	"github.com/istate/istate/estimators/internal/policygraph"
	"github.com/istate/istate/estimators/internal/tape"
	"github.com/istate/istate/models"
)

// Keep saves the planning so far, or loads it into a planner that was made in the same way. The source of [Options.Random] is the caller's to keep.
func (p *Planner) Keep(t *tape.Tape) {
	work := p.space.Work
	tape.Ints(t, &p.phase)
	tape.Floats(t, &p.uncut)
	tape.Ints(t, &work, &p.taught, &p.onTrials, &p.onSettling, &p.cycleEnds, &p.boundedAt)
	tape.Slice(t, &p.found, func(f *Found) { f.Keep(t, []models.Agent{p.space.Model.Joint()}) })
	p.lower.Keep(t)
	p.upper.Keep(t)

	var shared tape.Shared[policygraph.Graph]
	for _, g := range []**policygraph.Graph{&p.best, &p.pending, &p.current, &p.curve.graph} {
		shared.Pointer(t, g, func(g *policygraph.Graph) { g.Keep(t, p.space) })
	}
	tape.Ints(t, &p.room, &p.graphWork, &p.wasted, &p.settling, &p.settledAt, &p.turnEnds, &p.stalls, &p.lastTurns)
	tape.Ints(t, &p.curve.istates, &p.curve.work, &p.curve.endsAt)
	tape.Bools(t, &p.hadTurn, &p.curve.atNoCost, &p.curve.isLast)
	p.space.Work = work // Loading is not work.
}

// Keep saves or loads some agents' controller and its value.
func (f *Found) Keep(t *tape.Tape, agents []models.Agent) {
	tape.Policies(t, agents, &f.Policy)
	tape.Floats(t, &f.Value)
	tape.Bools(t, &f.IsExact)
}
