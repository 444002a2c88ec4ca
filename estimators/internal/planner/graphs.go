package planner

import (
	"context"
	"math"

	"github.com/istate/istate/estimators/internal/policygraph"
	"github.com/istate/istate/models"
)

// graphs is the state of the planner's work on policy graphs.
type graphs struct {
	improver *policygraph.Improver
	// best is the best that fits the limit on I-states, with its exact value. Pending, if it is not nil, seems better, but has
	// only been estimated. Current is the one being worked on. None is changed in place, so they may be the same.
	best, pending, current *policygraph.Graph
	// room is about how many nodes fit the limit.
	room int

	// uncut is the highest value that a graph has had before it was cut down to the limit, or -Inf.
	uncut float64

	// These count work: on graphs in all, on following the teacher in vain, and on the last exact evaluation.
	graphWork, wasted, settling int
	// settledAt and turnEnds are values of graphWork.
	settledAt, turnEnds int
	// stalls counts the rounds in a row that have gained little, and lastTurns the turns since the teacher solved the problem.
	stalls, lastTurns int
	hadTurn           bool
}

// vectorsPerNode is about how many of the teacher's vectors there are for each that a graph needs.
const vectorsPerNode = 4

// Shares of a value.
const (
	// worthwhile is a gain that is worth working for.
	worthwhile = 1e-5
	// negligible is a loss that is worth taking, to be rid of nodes.
	negligible = 1e-6
)

func (p *Planner) startGraphs(ctx context.Context) error {
	p.improver, p.room = policygraph.NewImprover(p.space, p.options.Random), p.options.IStates
	p.uncut = math.Inf(-1)
	blind, isExact, err := policygraph.Blind(ctx, p.space)
	if err != nil {
		return err
	}
	blind.Teach(p.lower)
	p.improver.Start(ctx, blind)
	if _, err := p.improver.Shrink(ctx, blind, 0, 0); err != nil { // The teacher has all the others.
		return err
	}
	p.best, p.current = blind, blind
	p.report(blind, isExact)
	return context.Cause(ctx)
}

// report notes a graph that has been evaluated, if it fits the limit.
func (p *Planner) report(g *policygraph.Graph, isExact bool) {
	if policy := g.Policy(p.options.IStates); policy != nil {
		p.found = append(p.found, Found{policy, g.Value * p.space.Unit, isExact})
	}
}

// onGraphs does a step whose work counts as the graphs'.
func (p *Planner) onGraphs(ctx context.Context, do func(context.Context) error) error {
	began := p.Work()
	err := do(ctx)
	p.graphWork += p.Work() - began
	return err
}

// roundWork returns about what it costs to improve a graph of so many nodes once.
func (p *Planner) roundWork(nodes int) int {
	const sweeps = 300
	return sweeps * nodes * (p.current.SweepWork() / p.current.Nodes())
}

// startTurn gives the graphs their share of the work, unless that is as yet too little to do anything with.
func (p *Planner) startTurn(solved bool) {
	s := p.options.Settings
	round := p.roundWork(max(min(s.FirstNodes, p.lower.Count()/vectorsPerNode), p.current.Nodes()))
	p.turnEnds = int(s.GraphShare * float64(p.taught))
	if solved {
		p.turnEnds = max(p.turnEnds, p.graphWork+s.Patience*round)
		p.lastTurns++
	}
	teacherLeads := p.lower.Value() > p.current.Value+float64(negligible*math.Abs(p.current.Value))
	mayWaste := solved || p.stalls >= s.Patience || float64(p.wasted) <= s.WasteShare*float64(p.graphWork)
	switch {
	case p.turnEnds < p.graphWork+round:
		p.startCycle()
	case teacherLeads && mayWaste:
		p.phase = following
	default:
		p.stalls = 0
		p.phase = improving
	}
}

// round grows and improves the current graph once, or ends the turn.
func (p *Planner) round(ctx context.Context) error {
	if p.stalls >= p.options.Settings.Patience || p.graphWork >= p.turnEnds {
		return p.endTurn(ctx)
	}
	g, before := p.current.Clone(), p.current.Value
	if err := p.improver.Grow(ctx, g, p.growth(g.Nodes())); err != nil {
		return err
	}
	if err := p.improver.Improve(ctx, g); err != nil {
		return err
	}
	if err := p.take(ctx, g); err != nil {
		return err
	}
	const ofTeachersLead = 0.01
	p.stalls++
	if g.Value > before+max(worthwhile*math.Abs(before), ofTeachersLead*(p.lower.Value()-before)) {
		p.stalls = 0
	}
	return nil
}

// growth returns how many nodes a round may add to so many.
func (p *Planner) growth(nodes int) int {
	const fewest = 2
	s := p.options.Settings
	free, turnover, most := p.room-nodes, int(s.Turnover*float64(nodes)), int(s.Growth*float64(nodes))
	return max(fewest, min(max(free, turnover), most))
}

func (p *Planner) endTurn(ctx context.Context) error {
	if err := p.settle(ctx); err != nil {
		return err
	}
	p.best.Teach(p.lower)
	p.hadTurn = true
	if p.current.Value < p.best.Value {
		p.current = p.best
	}
	const mostLastTurns = 3
	switch {
	case p.lastTurns >= mostLastTurns:
		p.phase = resting
	case p.stalls >= p.options.Settings.Patience && p.isCurveDue():
		p.phase = shrinking
	default:
		p.startCycle()
	}
	return nil
}

// Imitation returns a controller by which one of a team does its best to follow the best graph alone.
func (p *Planner) Imitation(member policygraph.Member) models.Controller {
	return p.best.Imitation(member).Controllers[0]
}
