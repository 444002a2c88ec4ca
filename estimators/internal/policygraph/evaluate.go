package policygraph

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/estimators/internal/linear"
	"github.com/istate/istate/estimators/internal/rewards"
	"github.com/istate/istate/internal/samebits"
)

// Tolerances, as shares of the values.
const (
	// rough is enough to tell a better graph from a worse.
	rough = 1e-6
	// fine is enough to report, once [Graph.estimate] has added a few more digits.
	fine = 1e-9
)

// leastScale is what tolerances are shares of, for a graph that earns next to nothing. It is itself a share of the largest reward.
const leastScale = 1e-12

// fewSweeps is enough for a graph that has no cycles.
const fewSweeps = 2

// Evaluate finds the graph's value, and the nodes' values as well as that takes.
//
// Those take long to settle at places where the nodes hardly ever are. So where sweeps are costly, it stops
// when the graph's value has, to seven digits. Otherwise all the values have nine.
func (g *Graph) Evaluate(ctx context.Context) error {
	const cheap, thinnest, manySweeps, steady = 100_000_000, 1e-7, 100, rough / 20
	const mostCycles, products, mostBasisValues = 200, 20, 1 << 23
	if g.evaluateDirectly(ctx) {
		return nil
	}
	g.arrange()
	longest := max(products, mostBasisValues/len(g.values))
	began, located := g.space.Work, false
	for cycles := 0; !g.relax(ctx, fine, fewSweeps) && ctx.Err() == nil; cycles++ {
		if cycles == mostCycles {
			return &estimators.UnconvergedError{Tolerance: fine, Products: cycles * products}
		}
		if g.space.Work-began > cheap {
			if !located {
				g.flow(ctx, thinnest, manySweeps)
			}
			before := g.Value
			g.Value = g.estimate()
			if located && math.Abs(g.Value-before) <= steady*g.scale() {
				break
			}
			located = true
		}
		if err := g.cycle(ctx, fine, min(products*(1+cycles), longest)); err != nil {
			return err
		}
	}
	g.Value = g.estimate()
	for _, n := range g.nodes {
		if located && n.isReached() { // The search has no use for so much detail.
			n.belief = n.belief.Thinned(g.space.Thinning).Mixed(n.belief.Total(), beliefs.Belief{}, 0)
		}
	}
	return context.Cause(ctx)
}

// cycle improves the values by a cycle of GMRES or, if they are too many for that, by sweeps.
func (g *Graph) cycle(ctx context.Context, tolerance float64, products int) error {
	if g.isLarge() {
		g.relax(ctx, tolerance, products)
		return nil
	}
	s := g.newSweep()
	return linear.NewGMRES(len(g.values)).Improve(ctx, s, s.constant, g.values, tolerance*(1-g.space.Discount), products)
}

// These count a graph's values.
const (
	// many is where GMRES comes to be most of a round's work.
	many = 1 << 17
	// mostForGMRES is the most for which it has the memory.
	mostForGMRES = 1 << 20
)

// isLarge reports whether GMRES would take too much memory. With many regions most nodes are in no cycle, so plain sweeps are preferred sooner.
func (g *Graph) isLarge() bool {
	const manyRegions = 16
	return len(g.values) > mostForGMRES || len(g.space.Regions) >= manyRegions && len(g.values) > many
}

func (g *Graph) atStart() (total float64) {
	for i, start := range g.space.Starts {
		total += start.Belief.Dot(g.start[i].values)
	}
	return total
}

// update brings the values nearer to those of a graph that has changed. The nodes' beliefs must be up to date.
func (g *Graph) update(ctx context.Context) error {
	// With half as many, some rounds on Pentagon lost 0.1%, misled by the values at places that they had not met.
	// But on a graph as large as fourth's, time is so short that another round gains more.
	products := 16
	if len(g.values) > many {
		products /= 2
	}
	if ctx.Err() != nil { // The graph may be half changed.
		return context.Cause(ctx)
	}
	if g.evaluateDirectly(ctx) {
		return nil
	}
	if settled := g.relax(ctx, rough, fewSweeps); !settled {
		if err := g.cycle(ctx, rough, products); err != nil {
			return err
		}
		g.relax(ctx, rough, fewSweeps)
	}
	g.Value = g.estimate()
	return context.Cause(ctx)
}

// estimate returns the graph's value. That is what the values say of the start, plus how far each node's
// values are from agreeing with its successors', weighted by its belief. So it is wrong only as far as both of those are.
func (g *Graph) estimate() float64 {
	total := g.atStart()
	for _, n := range g.nodes {
		if n.isReached() {
			total += g.worth(n.belief, n.action, n.next) - n.belief.Dot(n.values)
		}
	}
	return total
}

// worth returns a belief's value, given an action and the nodes to go on to.
func (g *Graph) worth(b beliefs.Belief, action int, next []*node) float64 {
	future := 0.0
	g.after = g.space.Update(b, action, g.after)
	for branch, flow := range g.after {
		future += flow.Dot(next[branch].values)
	}
	return b.Dot(b.Region.Transitions[action].Reward) + float64(g.space.Discount*future)
}

// relax does Gauss–Seidel sweeps over the nodes whose successors have changed, and reports whether they all settled.
// That is all that a graph with few cycles needs. It gives up after the work of so many whole sweeps.
func (g *Graph) relax(ctx context.Context, tolerance float64, sweeps int) bool {
	budget := sweeps * len(g.nodes)
	// A node is stale if a successor changed after it was last computed. Both times count the nodes computed.
	computed, changed, drift := make([]int, len(g.nodes)), make([]int, len(g.nodes)), make([]float64, len(g.nodes))
	clock, negligible := 0, 0.0
	var before []float64
	for busy := true; busy; {
		if clock >= budget {
			return false
		}
		busy = false
		for i, n := range g.nodes {
			if computed[i] > 0 && !slices.ContainsFunc(n.next, func(next *node) bool { return changed[next.number] >= computed[i] }) {
				continue
			}
			if ctx.Err() != nil {
				return false
			}
			before = append(before[:0], n.values...)
			g.backUp(n, g.values)
			clock++
			computed[i] = clock
			floats.Sub(before, n.values)
			drift[i] += rewards.Largest(before)
			if drift[i] > negligible {
				changed[i], drift[i], busy = clock, 0, true
			}
		}
		negligible = tolerance * (1 - g.space.Discount) * max(leastScale, rewards.Largest(g.start[0].values))
	}
	return true
}

// A sweep is the map x → Gx + c of one Gauss–Seidel sweep. The values are its fixed point, so it implements linear.System as I - G.
type sweep struct {
	*Graph
	constant []float64
}

func (s *sweep) run(x []float64) {
	for _, n := range s.nodes {
		s.backUp(n, x)
	}
}

func (s *sweep) Unknowns() []int32 { return nil } // Only a dense solve asks.

func (s *sweep) Precondition(to, x []float64) { copy(to, x) }

func (s *sweep) Apply(to, x []float64) {
	copy(to, x)
	s.run(to)
	for i := range to {
		to[i] = x[i] - (to[i] - s.constant[i])
	}
	const orthogonalising = 8
	s.space.Work += orthogonalising * len(x)
}

func (g *Graph) newSweep() *sweep {
	s := &sweep{Graph: g, constant: make([]float64, len(g.values))}
	s.run(s.constant)
	return s
}

// locate finds each node's belief, well enough to guide the search.
func (g *Graph) locate(ctx context.Context) {
	const sweeps = 40 // 100 gained nothing on Pentagon.
	if !g.locateDirectly(ctx) {
		g.flow(ctx, g.space.Thinning, sweeps)
	}
}

// flow pushes the start's mass through the graph, and leaves out any that is under a share of its node's largest.
// By the last sweep the flow has settled into a shape, and all that is still to come is taken to have that shape.
func (g *Graph) flow(ctx context.Context, thin float64, mostSweeps int) {
	settled, negligible := max(thin, 1e-6), 1e-5*thin
	g.arrange()
	size := len(g.values)
	waiting, total, latest := g.split(make([]float64, size)), make([]float64, size), make([]float64, size)
	flows := g.split(latest)
	for i, start := range g.space.Starts {
		for k, place := range start.Belief.Places {
			waiting[g.start[i].number][place] += start.Belief.Mass[k]
		}
	}
	var later [][]float64
	left, before := 1.0, 1.0
	for sweeps := 0; sweeps < mostSweeps && left > settled && ctx.Err() == nil; sweeps++ {
		for i, n := range slices.Backward(g.nodes) {
			copy(flows[i], waiting[i])
			if largest := rewards.Largest(waiting[i]); largest > 0 {
				later = n.following(later[:0], waiting)
				g.space.Forward(waiting[i], n.transition(), max(thin*largest, negligible), later)
			}
		}
		floats.Add(total, latest)
		before, left = left, 0
		for _, mass := range waiting {
			left += samebits.Sum(mass)
		}
		g.space.Work += 3 * size
	}
	toCome := left / max(before-left, negligible*before)
	for i, time := range g.split(total) {
		for place := range time {
			time[place] += float64(toCome * flows[i][place])
		}
		g.nodes[i].belief = beliefs.Of(g.nodes[i].region, time, max(thin*rewards.Largest(time), negligible))
	}
}
