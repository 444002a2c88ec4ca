package policygraph

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/istate/istate/estimators/internal/beliefs"
)

// An Improver changes graphs, by comparing what each node does at its belief with the best that
// could be done there by way of the other nodes. Its methods take, and leave, a graph that has been evaluated.
type Improver struct {
	space  *beliefs.Space
	random *rand.Rand
	// vectors holds the values of the nodes that can be chosen, which members lists by region.
	vectors *beliefs.Vectors
	members [][]*node
	// fallbacks is by region. One is nil until it is needed.
	fallbacks []*node
	after     []beliefs.Belief // scratch
}

// NewImprover returns an improver for a space's graphs.
func NewImprover(space *beliefs.Space, random *rand.Rand) *Improver {
	regions := len(space.Regions)
	return &Improver{
		space: space, random: random, vectors: beliefs.NewVectors(space),
		members: make([][]*node, regions), fallbacks: make([]*node, regions),
	}
}

// offer makes some nodes the ones that can be chosen.
func (p *Improver) offer(nodes []*node) {
	for _, region := range p.space.Regions {
		p.vectors.Clear(region)
		p.members[region.Number] = p.members[region.Number][:0]
	}
	clear(p.fallbacks)
	for _, n := range nodes {
		p.vectors.Add(n.region, n.values)
		p.members[n.region.Number] = append(p.members[n.region.Number], n)
	}
}

func (p *Improver) bestAt(b beliefs.Belief) *node {
	return p.members[b.Region.Number][beliefs.Best(p.vectors.Scores([]beliefs.Belief{b})[0])]
}

// fallback returns the node for an edge that no mass is known to take.
func (p *Improver) fallback(region *beliefs.Region) *node {
	if p.fallbacks[region.Number] == nil {
		p.fallbacks[region.Number] = p.bestAt(beliefs.Uniform(region))
	}
	return p.fallbacks[region.Number]
}

// edgesOf returns the edges that carry out a plan. Where it has no opinion, it keeps those of a node that it is like.
func (p *Improver) edgesOf(plan beliefs.Plan, like *node) []*node {
	next := make([]*node, len(plan.Next))
	for branch, chosen := range plan.Next {
		switch region := like.region.After(plan.Action, branch); {
		case chosen != beliefs.Unseen:
			next[branch] = p.members[region.Number][chosen]
		case plan.Action == like.action:
			next[branch] = like.next[branch]
		default:
			next[branch] = p.fallback(region)
		}
	}
	return next
}

// scale returns what tolerances are shares of.
func (g *Graph) scale() float64 {
	return max(leastScale, math.Abs(g.Value))
}

// noise returns the change in a graph's value that is too small to tell from the error of a rough evaluation.
func (g *Graph) noise() float64 {
	if g.isSolvedDirectly() {
		return fine * g.scale()
	}
	return rough * g.scale()
}

// Start makes the graph begin in the best of its nodes.
func (p *Improver) Start(ctx context.Context, g *Graph) {
	p.offer(g.nodes)
	for i, start := range p.space.Starts {
		g.start[i] = p.bestAt(start.Belief)
	}
	g.Value = g.atStart()
	g.locate(ctx)
}

// Prepare makes ready a graph that has never been evaluated: it drops the nodes that are not reached, and evaluates the rest.
func (p *Improver) Prepare(ctx context.Context, g *Graph) error {
	g.locate(ctx)
	p.drop(g, func(n *node) bool { return !n.isReached() })
	return g.Evaluate(ctx)
}

// A change is another action and other edges for a node, and what they seem to gain.
type change struct {
	node   *node
	action int
	next   []*node
	gain   float64
}

// swap makes the change, and leaves in it what would undo it.
func (c *change) swap() {
	c.action, c.node.action = c.node.action, c.action
	c.next, c.node.next = c.node.next, c.next
}

// mostTries is how often some of a set of changes are undone before all are.
const mostTries = 6

// An account adds up what some changes gain and lose.
type account struct{ gains, losses float64 }

func (a *account) add(gain float64) {
	a.gains += max(gain, 0)
	a.losses += max(-gain, 0)
}

// pays reports whether the changes should be kept. At first it asks for a clear gain, since undoing a few is cheap.
func (a *account) pays(try int) bool {
	return a.losses <= a.gains/4 || a.losses < a.gains && try >= mostTries/2 || try > mostTries
}

// Improve gives nodes the best plans for their beliefs.
//
// The changes also change the beliefs, and may lose, as by closing a loop. But the graph gains just the sum of what
// each change gains at its node's new belief. So those that lose there are undone, until the rest gain together.
func (p *Improver) Improve(ctx context.Context, g *Graph) error {
	p.offer(g.nodes)
	changes := p.promising(ctx, g)
	starts := slices.Clone(g.start)
	for i, start := range p.space.Starts {
		g.start[i] = p.bestAt(start.Belief)
	}
	if len(changes) == 0 && slices.Equal(starts, g.start) {
		return context.Cause(ctx)
	}
	for i := range changes {
		changes[i].swap()
	}
	for try := 1; ctx.Err() == nil; try++ {
		g.locate(ctx)
		var account account
		for i := range changes {
			c := &changes[i]
			c.gain = 0
			if n := c.node; n.isReached() {
				c.gain = g.worth(n.belief, n.action, n.next) - g.worth(n.belief, c.action, c.next)
			}
			account.add(c.gain)
		}
		if account.pays(try) {
			break
		}
		changes = slices.DeleteFunc(changes, func(c change) bool {
			undo := c.gain < 0 || try == mostTries
			if undo {
				c.swap()
			}
			return undo
		})
	}
	return g.update(ctx)
}

// promising returns the changes that seem to gain.
func (p *Improver) promising(ctx context.Context, g *Graph) (changes []change) {
	for _, n := range g.nodes {
		if !n.isReached() || ctx.Err() != nil {
			continue
		}
		plan := p.vectors.Backup(n.belief)
		c := change{n, plan.Action, p.edgesOf(plan, n), plan.Value - g.worth(n.belief, n.action, n.next)}
		differs := c.action != n.action || !slices.Equal(c.next, n.next)
		if differs && c.gain > g.noise()/float64(len(g.nodes)) {
			changes = append(changes, c)
		}
	}
	return changes
}
