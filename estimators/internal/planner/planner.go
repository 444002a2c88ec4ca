// Package planner finds controllers and an upper bound together, by planning over beliefs.
package planner

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/estimators/internal/pointbased"
	"github.com/istate/istate/estimators/internal/policygraph"
	"github.com/istate/istate/models"
)

var Ex, GraphShare, FollowX = 0.4, 1.5, 2.0
var Entry, First = 500.0, 150.0
var FreeEvery = 1.0
var Waste = 0.15
var Log = func(string, float64, int) {}

type Planner struct {
	Space    *beliefs.Space
	Lower    *pointbased.Lower
	Upper    *pointbased.Upper
	improver *policygraph.Improver
	istates, room int
	graph *policygraph.Graph
	Best, pending *policygraph.Graph
	Policy *models.Policy
	teachWork, graphWork, exploreWork, wasted, rounds int
	stalled bool
}

func New(ctx context.Context, m *models.POMDP, objective estimators.Objective, istates int, bytes float64, random *rand.Rand) (*Planner, error) {
	space, err := beliefs.New(ctx, m, objective, bytes/4)
	if err != nil {
		return nil, err
	}
	p := &Planner{Space: space, istates: istates, room: istates, Lower: pointbased.NewLower(space, bytes/4, random), improver: policygraph.NewImprover(space, random)}
	p.graph = policygraph.Blind(space)
	if err := p.graph.Evaluate(ctx); err != nil {
		return nil, err
	}
	p.graph.Teach(p.Lower)
	p.improver.Start(ctx, p.graph)
	p.Best = p.graph.Clone()
	corners, err := pointbased.Corners(ctx, space, objective)
	if err != nil {
		return nil, err
	}
	p.Upper, err = pointbased.NewUpper(ctx, space, corners, bytes/4, random)
	return p, err
}

func (p *Planner) Finish() { if p.pending != nil { p.pending.Evaluate(context.Background()); if p.pending.Value > p.Best.Value {p.Best, p.Policy = p.pending, p.pending.Policy()} } }
func (p *Planner) log(what string, g *policygraph.Graph) { Log(what, g.Value, g.Nodes()) }

func (p *Planner) Cycle(ctx context.Context) error {
	s := p.Space
	for goal := max(2e6, p.teachWork*3/2); p.teachWork < goal && ctx.Err() == nil; {
		began := s.Work
		if float64(p.exploreWork) < Ex*float64(p.teachWork) {
			p.Lower.Explore(ctx, p.Upper)
			p.exploreWork += s.Work - began
		} else {
			p.Upper.Trial(ctx, p.Lower)
		}
		p.teachWork += s.Work - began
	}
	Log("teacher", p.Lower.Value(), p.Lower.Count())
	began := s.Work
	defer func() { p.graphWork += s.Work - began }()
	end := s.Work + int(GraphShare*float64(p.teachWork)) - p.graphWork
	if end < s.Work+int(Entry)*max(100, p.graph.Nodes())*(p.graph.SweepWork()/p.graph.Nodes()) {
		return nil
	}
	if p.Lower.Value() > p.graph.Value+1e-5*math.Abs(p.graph.Value) && (p.stalled || float64(p.wasted) < Waste*float64(p.graphWork+1)) {
		g, err := policygraph.Follow(ctx, s, p.Lower, min(2*p.room, max(int(First), int(FollowX*float64(p.graph.Nodes())))))
		if err != nil {
			return err
		}
		p.log("follow", g)
		for range 4 {
			before := g.Value
			if _, err := p.improver.Improve(ctx, g); err != nil {
				return err
			}
			p.log("improve", g)
			if g.Value > p.graph.Value || 5*(g.Value-before) < p.graph.Value-g.Value {
				break
			}
		}
		if g.Value > p.graph.Value {
			p.graph = g
		} else {
			p.wasted += s.Work - began
		}
		if err := p.fit(ctx, g); err != nil { return err }
	}
	end = max(end, s.Work+(s.Work-began)/2)
	stalls := 0
	defer func() { p.stalled = stalls >= 3 }()
	for ; stalls < 3 && s.Work < end; stalls++ {
		g, before := p.graph.Clone(), p.graph.Value
		if _, err := p.improver.Grow(ctx, g, max(2, min(g.Nodes()/4, max(p.room-g.Nodes(), g.Nodes()/10)))); err != nil {
			return err
		}
		p.log("grow", g)
		if _, err := p.improver.Improve(ctx, g); err != nil {
			return err
		}
		p.log("improve", g)
		p.graph = g
		p.rounds++
		if err := p.fit(ctx, g); err != nil { return err }
		if p.graph.Value > before+max(1e-5*math.Abs(before), (p.Lower.Value()-before)/100) {
			stalls = -1
		}
	}
	if p.pending != nil {
		g := p.pending
		p.pending = nil
		if err := g.Evaluate(ctx); err != nil { return err }
		p.log("EXACT", g)
		if g.Value > p.Best.Value { p.Best, p.Policy = g, g.Policy() }
	}
	p.Best.Teach(p.Lower)
	if p.graph.Value < p.Best.Value {
		p.graph = p.Best.Clone()
	}
	return nil
}

func (p *Planner) fit(ctx context.Context, g *policygraph.Graph) error {
	if g != p.graph { return nil }
	if p.rounds%int(FreeEvery) == 0 {
	if _, err := p.improver.Shrink(ctx, g, g.Nodes(), 1e-6); err != nil {
		return err
	}}
	p.log("free", g)
	for fails := 0; ; {
		policy := g.Policy()
		p.room = min(g.Nodes()*p.istates/policy.IStates(), 4*max(g.Nodes(), p.istates))
		if policy.IStates() <= p.istates {
			if g.Value > p.Best.Value && (p.pending == nil || g.Value > p.pending.Value) {
				p.pending = g.Clone()
			}
			return nil
		}
		removed, err := p.improver.Shrink(ctx, g, max(1, min(g.Nodes()-p.room, g.Nodes()/4)), math.Inf(1))
		if fails += 1 - min(removed, 1); err != nil || fails > 10 {
			return err
		}
		p.log("shrink", g)
		if _, err := p.improver.Improve(ctx, g); err != nil {
			return err
		}
		p.log("improve", g)
	}
}
