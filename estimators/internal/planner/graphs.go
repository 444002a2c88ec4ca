package planner

import (
	"context"
	"math"

	"github.com/istate/istate/estimators/internal/linear"
	"github.com/istate/istate/estimators/internal/policygraph"
)

// graphs is the state of the planner's work on policy graphs.
type graphs struct {
	improver *policygraph.Improver
	// best is the best that fits the limit on I-states, with its exact value. Pending, if it is not nil, seems better, but has
	// only been estimated. Current is the one being worked on. None is changed in place, so they may be the same.
	best, pending, current *policygraph.Graph
	// room is about how many nodes fit the limit.
	room int

	// These count work: on graphs in all, on following the teacher in vain, on smaller controllers, on the last exact evaluation and on the last step.
	graphWork, wasted, curving, settling, lastStep int
	// settledAt and turnEnds are values of graphWork.
	settledAt, turnEnds int
	// stalls counts the rounds in a row that have gained little, and lastTurns the turns since the teacher solved the problem.
	stalls, lastTurns int
	hadTurn           bool
}

const (
	// usualNodes is the size of the first graphs.
	usualNodes = 256
	// patience is how many rounds may gain little before the graph waits for the teacher.
	patience = 3
	// A change of this share of a value is a gain worth working for.
	worthwhile = 1e-5
	// Nodes are dropped if that loses no more than this share of the value.
	negligible = 1e-6
)

func (p *Planner) startGraphs(ctx context.Context) error {
	p.improver, p.room = policygraph.NewImprover(p.space, p.options.Random), p.options.IStates
	blind := policygraph.Blind(p.space)
	if err := blind.Evaluate(ctx); err != nil {
		return err
	}
	blind.Teach(p.lower)
	p.improver.Start(ctx, blind)
	if _, err := p.improver.Shrink(ctx, blind, 0, 0); err != nil { // The teacher has all the others.
		return err
	}
	p.best, p.current = blind, blind
	p.report(blind)
	return context.Cause(ctx)
}

// report notes a graph that has been evaluated, if it fits the limit.
func (p *Planner) report(g *policygraph.Graph) {
	if policy := g.Policy(p.options.IStates); policy != nil {
		p.found = append(p.found, Found{policy, g.Value * p.space.Unit})
	}
}

// onGraphs does a step whose work counts as the graphs'.
func (p *Planner) onGraphs(ctx context.Context, do func(context.Context) error) error {
	began := p.Work()
	err := do(ctx)
	p.lastStep = p.Work() - began
	p.graphWork += p.lastStep
	return err
}

// roundWork returns about what it costs to improve a graph of so many nodes once.
func (p *Planner) roundWork(nodes int) int {
	const sweeps = 300
	return sweeps * nodes * (p.current.SweepWork() / p.current.Nodes())
}

// WorkToFirstGraph returns about how much more it will take to report a controller that heeds what it sees, or 0 if the graphs have had a whole turn.
func (p *Planner) WorkToFirstGraph() int {
	const rounds = 3
	if p.hadTurn {
		return 0
	}
	return max(1, rounds*p.roundWork(usualNodes)-p.teaching-p.graphWork)
}

// startTurn gives the graphs their share of the work, unless that is as yet too little to do anything with.
func (p *Planner) startTurn(solved bool) {
	const share = 1.5
	round := p.roundWork(max(min(usualNodes, p.lower.Count()/4), p.current.Nodes()))
	p.turnEnds = int(share * float64(p.teaching))
	if solved {
		p.turnEnds = max(p.turnEnds, p.graphWork+patience*round)
		p.lastTurns++
	}
	const wasteShare = 0.15
	teacherLeads := p.lower.Value() > p.current.Value+float64(negligible*math.Abs(p.current.Value))
	switch {
	case p.turnEnds < p.graphWork+round:
		p.startCycle()
	case teacherLeads && (p.stalls >= patience || float64(p.wasted) <= wasteShare*float64(p.graphWork)):
		p.next = toFollow
	default:
		p.stalls = 0
		p.next = toImprove
	}
}

// follow makes a new graph from the teacher, and improves it while it has a chance to overtake the current one.
func (p *Planner) follow(ctx context.Context) error {
	const fewestNodes, mostImprovements, hopeless = 32, 4, 5
	began := p.Work()
	nodes := min(max(usualNodes, 2*p.current.Nodes()), max(fewestNodes, 2*p.room))
	g, err := policygraph.Follow(ctx, p.space, p.lower, max(nodes, min(len(p.space.Regions), 4*usualNodes)))
	for i := 0; i < mostImprovements && err == nil; i++ {
		before := g.Value
		err = p.improver.Improve(ctx, g)
		if behind := p.current.Value - g.Value; behind < 0 || behind > hopeless*(g.Value-before) {
			break
		}
	}
	if err != nil {
		return err
	}
	if g.Value > p.current.Value {
		err = p.take(ctx, g)
	} else {
		p.wasted += p.Work() - began
	}
	p.stalls = 0
	p.turnEnds = max(p.turnEnds, p.graphWork+3*(p.Work()-began))
	p.next = toImprove
	return err
}

// round grows and improves the current graph once, or ends the turn.
func (p *Planner) round(ctx context.Context) error {
	if p.stalls >= patience || p.graphWork >= p.turnEnds {
		return p.endTurn(ctx)
	}
	g, before := p.current.Clone(), p.current.Value
	// At the limit it still grows a little, so that better nodes can take the place of worse.
	if err := p.improver.Grow(ctx, g, max(2, min(g.Nodes()/4, max(p.room-g.Nodes(), g.Nodes()/10)))); err != nil {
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

// take cuts a graph down to the limit, and makes it the current one.
func (p *Planner) take(ctx context.Context, g *policygraph.Graph) error {
	fits, err := p.fit(ctx, g)
	if err != nil {
		return err
	}
	p.current = g
	if fits && g.Value > p.best.Value && (p.pending == nil || g.Value > p.pending.Value) {
		p.pending = g
	}
	if p.settling == 0 {
		const usualSweeps = 500
		p.settling = usualSweeps * g.SweepWork()
	}
	const evaluationsShare = 4 // They take no more than a fifth of the work, but at the end of a turn.
	if p.graphWork-p.settledAt >= evaluationsShare*p.settling {
		return p.settle(ctx)
	}
	return nil
}

// fit removes the nodes that do next to nothing, and then others until the graph fits the limit, if it can be made to.
func (p *Planner) fit(ctx context.Context, g *policygraph.Graph) (fits bool, err error) {
	const mostFailures, mostRoom = 10, 4
	if _, err := p.improver.Shrink(ctx, g, g.Nodes(), negligible); err != nil {
		return false, err
	}
	for failures := 0; failures < mostFailures; {
		istates := g.IStates()
		p.room = min(g.Nodes()*p.options.IStates/istates, mostRoom*max(g.Nodes(), p.options.IStates))
		if istates <= p.options.IStates {
			return true, nil
		}
		removed, err := p.shrink(ctx, g, min(g.Nodes()-p.room, g.Nodes()/4))
		if err != nil {
			return false, err
		}
		if removed == 0 {
			failures++
		}
	}
	return false, nil
}

// shrink removes up to so many nodes, and at least tries one. Then it lets the rest adapt.
func (p *Planner) shrink(ctx context.Context, g *policygraph.Graph, count int) (removed int, err error) {
	removed, err = p.improver.Shrink(ctx, g, max(1, count), math.Inf(1))
	if err != nil || removed == 0 {
		return 0, err
	}
	return removed, p.improver.Improve(ctx, g)
}

// Hurry tells the planner that it has only so much more work. It then makes sure to report the best that it has.
func (p *Planner) Hurry(ctx context.Context, work int) error {
	const margin = 1.5
	if float64(work) > margin*float64(p.settling+p.lastStep) {
		return nil
	}
	return p.settle(ctx)
}

// settle evaluates the pending graph exactly, and reports it if it is indeed the best.
func (p *Planner) settle(ctx context.Context) error {
	if p.pending == nil {
		return nil
	}
	g, began := p.pending.Clone(), p.Work()
	p.pending = nil
	if err := g.Evaluate(ctx); err != nil {
		return linear.UnlessUnconverged(err)
	}
	if g.Value > p.best.Value {
		p.best = g
		p.report(g)
	}
	p.settling, p.settledAt = p.Work()-began, p.graphWork
	return nil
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
	const curveShare, mostLastTurns = 12, 3
	switch {
	case p.lastTurns >= mostLastTurns:
		p.next = toRest
	case p.options.Curve && p.curving+p.settling*curveShare < p.Work()/curveShare:
		p.startCurve()
	default:
		p.startCycle()
	}
	return nil
}
