package pointbased

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/estimators/internal/kernel"
)

// Upper bounds the optimal value of each action at some beliefs, which are called points.
//
// That value is convex in the belief. So if a belief is a weighted sum of points, the same sum of their bounds
// is a bound for it. The corners, which are the beliefs that are sure of a state, are points, so there always is such a sum.
// With one for each belief that can follow a point, the points are the states of an MDP, and value iteration on
// that lowers all the bounds together (Poupart, Kim and Kim, 2011). With only the corners, it gives the fast informed bound.
type Upper struct {
	space    *beliefs.Space
	settings Settings
	random   *rand.Rand
	kernels  kernel.Set
	actions  int

	// q has a row for each point, with a bound for each action. The corners come first, in the order of the space's places.
	q []float64
	// corners has the highest of each corner's row, as it was after the last sweeps.
	corners []float64
	// points lists those whose rows can change. It leaves out the corners if they are too many, or have nothing to gain.
	points []*point
	// fixed is the number of rows before those of the points.
	fixed int
	roots []*point
	// inner lists, by region, the points that are not corners.
	inner [][]candidate
	// value is the least bound on the start that there has been.
	value float64
	// terms is the size of all the sums, and mostTerms the size at which no more are made.
	terms, mostTerms int
	// These count the work that has gone to trials and to sweeps.
	trialWork, sweepWork int

	// The rest is scratch.
	left, sums []float64
	building   sums
	after      []beliefs.Belief
}

type point struct {
	// belief has the largest masses first.
	belief beliefs.Belief
	row    int
	// base is the belief as a sum of earlier points. A corner has none.
	base sums
	// ahead is by action, and holds the beliefs that can follow. One is nil until its action has seemed the best.
	ahead []*lookahead
	// lower is what some policy is known to earn from the belief.
	lower float64
	// place is its place among its region's inner points, or -1 for a corner.
	place int
}

func (p *point) isCorner() bool { return p.place < 0 }

// sums are beliefs written as weighted sums of points, in the form that kernel.Set.Combine takes. A column is where a point's row begins.
type sums struct {
	rows    []kernel.Row
	columns []int32
	weights []float64
}

type lookahead struct {
	reward float64
	sums
}

// NewUpper starts from a bound on each action at each corner, which it keeps. It will take about so many bytes at most.
func NewUpper(ctx context.Context, space *beliefs.Space, corners []float64, bytes float64, settings Settings, random *rand.Rand) (*Upper, error) {
	const bytesPerTerm = 16
	u := &Upper{
		space: space, settings: settings, random: random, kernels: kernel.Selected(), actions: space.Model.Actions(), q: corners, fixed: space.Places(),
		inner: make([][]candidate, len(space.Regions)), value: math.Inf(1), mostTerms: int(min(bytes/bytesPerTerm, math.MaxInt32/2)),
		left: make([]float64, space.Model.States()),
	}
	for row := range slices.Chunk(corners, u.actions) {
		u.corners = append(u.corners, highest(row))
	}
	const mostCornerTerms = 1 << 21
	if space.Paths()+lookaheadTerms*len(corners) <= min(mostCornerTerms, u.mostTerms/4) {
		u.addCorners(ctx)
	}
	for _, start := range space.Starts {
		u.roots = append(u.roots, u.addPoint(start.Belief.Thinned(0)))
	}
	const firstWork = 100_000_000
	if space.IsFarSighted() && u.SolvingWork() < firstWork {
		return u, u.Settle(ctx)
	}
	u.sweep(ctx, firstWork)
	return u, context.Cause(ctx)
}

func (u *Upper) addCorners(ctx context.Context) {
	blurred := false
	for _, region := range u.space.Regions {
		for place := range int32(len(region.States)) {
			if ctx.Err() != nil {
				return
			}
			p := &point{belief: beliefs.Belief{Region: region, Places: []int32{place}, Mass: []float64{1}}, row: len(u.points), place: -1}
			for action := range u.actions {
				ahead := u.lookAhead(p, action)
				blurred = blurred || len(ahead.columns) > len(ahead.rows)
				p.ahead = append(p.ahead, ahead)
				u.terms += len(ahead.columns) + lookaheadTerms
			}
			u.points = append(u.points, p)
		}
	}
	u.fixed = 0
	if !blurred { // Whoever is sure of the state stays so, and the corners' bounds are already exact.
		u.points, u.terms, u.fixed = nil, 0, u.space.Places()
	}
}

// lookaheadTerms is the memory of an empty lookahead, in terms.
const lookaheadTerms = 10

func (u *Upper) addPoint(b beliefs.Belief) *point {
	order := make([]int, len(b.Places))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(b.Mass[j], b.Mass[i]) })
	sorted := beliefs.Belief{Region: b.Region, Places: make([]int32, len(order)), Mass: make([]float64, len(order))}
	for to, from := range order {
		sorted.Places[to], sorted.Mass[to] = b.Places[from], b.Mass[from]
	}
	u.space.Work += 60 * len(order)

	p := &point{belief: sorted, row: len(u.q) / u.actions, ahead: make([]*lookahead, u.actions), lower: math.Inf(-1)}
	p.base = u.decompose([]beliefs.Belief{sorted})
	u.q = append(u.q, u.add(u.q, p.base)...)
	u.terms += 2*len(p.base.columns) + u.actions + 2*lookaheadTerms
	u.points = append(u.points, p)
	p.place = len(u.inner[b.Region.Number])
	u.inner[b.Region.Number] = append(u.inner[b.Region.Number], candidate{point: p, place: sorted.Places[0], mass: sorted.Mass[0]})
	u.measureDrop(p)
	return p
}

func (u *Upper) rowOf(q []float64, p *point) []float64 { return q[p.row*u.actions:][:u.actions] }

func highest(row []float64) float64 { return row[beliefs.Best(row)] }

// add returns each sum's bounds, end to end. They last until the next call.
func (u *Upper) add(q []float64, s sums) []float64 {
	size := len(s.rows) * u.actions
	u.sums = slices.Grow(u.sums[:0], size)[:size]
	u.kernels.Combine(u.sums, u.actions, s.rows, s.weights, s.columns, q)
	u.space.Work += 30 + len(s.columns)*(2+u.actions/6) + 2*size
	return u.sums
}

// boundOf returns the bound that a lookahead gives its action.
func (u *Upper) boundOf(q []float64, ahead *lookahead, discount float64) float64 {
	future := 0.0
	for row := range slices.Chunk(u.add(q, ahead.sums), u.actions) {
		future += highest(row)
	}
	return ahead.reward + float64(discount*future)
}

func (u *Upper) lookAhead(p *point, action int) *lookahead {
	u.after = u.space.Update(p.belief, action, u.after)
	return &lookahead{p.belief.Dot(p.belief.Region.Transitions[action].Reward), u.decompose(u.after)}
}

func (u *Upper) setAhead(p *point, action int, ahead *lookahead) {
	if old := p.ahead[action]; old != nil {
		u.terms -= len(old.columns)
	} else {
		u.terms += len(ahead.rows) + lookaheadTerms
	}
	u.terms += len(ahead.columns)
	p.ahead[action] = ahead
}

// IsFull reports whether the bound has used all its memory, and so can gain little more.
func (u *Upper) IsFull() bool { return u.terms >= u.mostTerms }

// refine looks ahead afresh from a point, by each action that then seems the best, and returns the one that still does.
func (u *Upper) refine(p *point) (action int) {
	row, fresh := u.rowOf(u.q, p), make([]bool, u.actions)
	for action = beliefs.Best(row); !fresh[action]; action = beliefs.Best(row) {
		fresh[action] = true
		ahead := u.lookAhead(p, action)
		bound := u.boundOf(u.q, ahead, u.space.Discount)
		if old := p.ahead[action]; old != nil {
			if before := u.boundOf(u.q, old, u.space.Discount); before <= bound {
				ahead, bound = old, before
			}
		}
		u.setAhead(p, action, ahead)
		row[action] = min(row[action], bound)
	}
	u.measureDrop(p)
	return action
}

// Value returns a bound on the start's value, in the space's unit.
func (u *Upper) Value() float64 {
	u.value = min(u.value, u.atStart(u.q))
	return u.value
}

func (u *Upper) atStart(q []float64) (total float64) {
	for i, root := range u.roots {
		total += float64(u.space.Starts[i].Belief.Total() * highest(u.rowOf(q, root)))
	}
	return total
}

// Hopes returns the corners' bounds as vectors. No policy earns them, but acting by them is often good, as a QMDP agent's acting is.
func (u *Upper) Hopes() *Lower {
	hopes := NewLower(u.space, 0, u.settings, u.random)
	for _, region := range u.space.Regions {
		for action := range u.actions {
			values := make([]float64, len(region.States))
			for place := range values {
				values[place] = u.q[(region.First+place)*u.actions+action]
			}
			hopes.Add(region, Vector{Action: action, Values: values})
		}
	}
	return hopes
}

// informed returns the best action for an agent that is sure of its place.
func (u *Upper) informed(region *beliefs.Region, place int32) (action int) {
	return beliefs.Best(u.q[(region.First+int(place))*u.actions:][:u.actions])
}

// hopeful returns the action that the corners' bounds put highest at a belief.
func (u *Upper) hopeful(b beliefs.Belief) (action int) { return beliefs.Best(u.atCorners(b)) }
