package policygraph

import (
	"container/heap"
	"context"
	"math"
	"slices"

	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/estimators/internal/pointbased"
)

// Teach gives a planner the values of the nodes that are reached, or of all if it has no vectors yet.
func (g *Graph) Teach(planner *pointbased.Lower) {
	isFirst := planner.Count() == 0
	for _, n := range g.nodes {
		if n.isReached() || isFirst {
			planner.Add(n.region, pointbased.Vector{Action: n.action, Values: slices.Clone(n.values), Witness: n.belief})
		}
	}
}

// An arrival is a belief that an edge leads to. Its weight is about the discounted chance of taking that edge.
type arrival struct {
	edge
	belief beliefs.Belief
	weight float64
}

// arrivals is a heap, with the heaviest first.
type arrivals []arrival

func (a arrivals) Len() int           { return len(a) }
func (a arrivals) Less(i, j int) bool { return a[i].weight > a[j].weight }
func (a arrivals) Swap(i, j int)      { a[i], a[j] = a[j], a[i] }
func (a *arrivals) Push(x any)        { *a = append(*a, x.(arrival)) }
func (a *arrivals) Pop() any {
	last := (*a)[len(*a)-1]
	(*a)[len(*a)-1] = arrival{}
	*a = (*a)[:len(*a)-1]
	return last
}

// A follower makes a graph from a planner's vectors.
type follower struct {
	*Graph
	planner *pointbased.Lower
	room    int
	// made has the node for each of the planner's vectors, by region and number. One is nil until it is made.
	made [][]*node
	// some has a node of each region, once there is one.
	some []*node
	// met has the beliefs that nodes are known to stand for.
	met     map[vectorKey]beliefs.Belief
	waiting arrivals
}

// Follow returns a graph of about so many nodes that acts much as a planner does. A node stands for all the beliefs that share a best vector.
// The first nodes come from watching the planner play, and the rest from following their edges, the likeliest first.
//
// A node's edges must suit all the beliefs that it stands for, which are not known until the graph is made.
// So it makes the graph several times, each from the beliefs that the nodes had in the earlier ones.
func Follow(ctx context.Context, space *beliefs.Space, planner *pointbased.Lower, nodes int) (best *Graph, err error) {
	const mostPasses, mostWork, nearlyAll = 4, 400_000_000, 1e-3
	seeds, met := watch(ctx, space, planner, nodes*4/5) // The rest are for beliefs too rare to be seen.
	began := space.Work
	for pass := 0; pass < mostPasses && space.Work-began < mostWork; pass++ {
		f := &follower{
			Graph: &Graph{space: space, start: make([]*node, len(space.Starts))}, planner: planner, room: nodes, met: met,
			made: make([][]*node, len(space.Regions)), some: make([]*node, len(space.Regions)),
		}
		if err := f.build(ctx, seeds); err != nil {
			return nil, err
		}
		if best != nil && f.Value <= best.Value {
			break
		}
		best = f.Graph
		if f.Value > planner.Value()-float64(nearlyAll*math.Abs(f.Value)) {
			break
		}
		f.remember()
	}
	return best, best.update(ctx)
}

// remember moves what is known of each node's belief halfway to what it is in this graph. Going all the way would make the passes swing.
func (f *follower) remember() {
	for region, made := range f.made {
		for number, n := range made {
			if key := (vectorKey{region, number}); n != nil && n.isReached() {
				f.met[key] = n.belief.Mixed(0.5, f.met[key], 0.5)
			}
		}
	}
}

func (f *follower) build(ctx context.Context, seeds []vectorKey) error {
	space := f.space
	for _, region := range space.Regions {
		f.made[region.Number] = make([]*node, f.planner.CountIn(region))
	}
	for _, key := range seeds {
		if met := f.met[key]; len(met.Places) > 0 {
			f.addNode(key, met, 0)
		}
	}
	for i, start := range space.Starts {
		heap.Push(&f.waiting, arrival{edge{nil, i}, start.Belief, start.Belief.Total()})
	}
	f.drain(ctx)
	for _, region := range space.Regions {
		if f.some[region.Number] == nil {
			f.nodeFor(beliefs.Uniform(region), 0)
			f.drain(ctx)
		}
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	for _, n := range f.nodes {
		for branch, next := range n.next {
			if next == nil {
				n.next[branch] = f.some[n.region.After(n.action, branch).Number]
			}
		}
	}
	f.locate(ctx)
	f.Value = f.estimate()
	return context.Cause(ctx)
}

func (f *follower) drain(ctx context.Context) {
	for len(f.waiting) > 0 && ctx.Err() == nil {
		a := heap.Pop(&f.waiting).(arrival)
		f.redirect(a.edge, f.nodeFor(a.belief, a.weight))
	}
}

// nodeFor returns the node of a belief's best vector. If there is no room for more, or the belief has no weight, that is the best that has a node.
func (f *follower) nodeFor(b beliefs.Belief, weight float64) *node {
	region, scores := b.Region, f.planner.Scores(b)
	made := f.made[region.Number]
	if full := len(f.nodes) >= f.room || weight == 0; full && f.some[region.Number] != nil {
		for i, n := range made {
			if n == nil {
				scores[i] = math.Inf(-1)
			}
		}
	}
	best := beliefs.Best(scores)
	if made[best] == nil {
		f.addNode(vectorKey{region.Number, best}, b, weight)
	}
	return made[best]
}

func (f *follower) addNode(key vectorKey, b beliefs.Belief, weight float64) {
	region := b.Region
	vector := f.planner.Use(region, key.number)
	n := f.add(region, vector.Action, vector.Values)
	n.next = make([]*node, len(n.transition().Branches))
	f.made[key.region][key.number] = n
	if f.some[region.Number] == nil {
		f.some[region.Number] = n
	}
	if met := f.met[key]; len(met.Places) > 0 {
		b, weight = met, met.Total()
	}
	for branch, after := range f.space.Update(b.Thinned(f.space.Thinning), n.action, nil) {
		if len(after.Places) > 0 {
			heap.Push(&f.waiting, arrival{edge{n, branch}, after, weight * f.space.Discount * after.Total()})
		}
	}
}
