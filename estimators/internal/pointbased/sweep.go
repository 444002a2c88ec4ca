package pointbased

import (
	"context"
	"math"
	"slices"

	"github.com/istate/istate/estimators"
)

// update sets a point's row of to, from the rows of its lookaheads in from and those of its base in to.
func (u *Upper) update(to, from []float64, p *point, discount float64) {
	row := u.rowOf(to, p)
	hasBase := len(p.base.rows) > 0
	if hasBase {
		copy(row, u.add(to, p.base))
	}
	for action, ahead := range p.ahead {
		if ahead == nil {
			continue
		}
		if bound := u.boundOf(from, ahead, discount); bound < row[action] || !hasBase {
			row[action] = bound
		}
	}
}

// sweep does value iteration on the points, for about so much work, or until they settle.
func (u *Upper) sweep(ctx context.Context, work int) {
	const settled = 1e-9
	began := u.space.Work
	next := slices.Clone(u.q)
	for u.space.Work-began < work && ctx.Err() == nil {
		low, high := u.iterate(ctx, next, u.q, u.space.Discount)
		if ctx.Err() != nil {
			return
		}
		u.q, next = next, u.q
		// If every bound fell by at least some amount, each later sweep would take off that times the discount (MacQueen, 1966).
		if u.fixed == 0 && !u.space.Leaks && high < 0 {
			fall := u.space.Discount * high / (1 - u.space.Discount)
			for i := range u.q {
				u.q[i] += fall
			}
		}
		if max(high, -low) < settled {
			break
		}
	}
	u.measureDrops()
	u.space.Work += len(u.q)
	u.sweepWork += u.space.Work - began
}

// iterate does one sweep, and returns the least and the most that a bound rose by.
func (u *Upper) iterate(ctx context.Context, to, from []float64, discount float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for i, p := range u.points {
		if i%64 == 0 && ctx.Err() != nil {
			break
		}
		u.update(to, from, p, discount)
		before := u.rowOf(from, p)
		for action, bound := range u.rowOf(to, p) {
			rise := bound - before[action]
			if rise < low {
				low = rise
			}
			if rise > high {
				high = rise
			}
		}
	}
	return low, high
}

// Gain returns a bound on the average reward, in the space's unit, from about so much work. It may be +Inf.
//
// With no discount, n sweeps bound the sum of n rewards. No sweep raises a bound by more than the one before did, so the most that any one does bounds the average.
func (u *Upper) Gain(ctx context.Context, work int) float64 {
	const laziness, settled = 0.25, 1e-10 // Lazy sweeps settle on a periodic chain too.
	gain := math.Inf(1)
	if u.fixed > 0 {
		return gain
	}
	q, next := u.resume(u.q), make([]float64, len(u.q))
	for ends := u.space.Work + work; u.space.Work < ends; {
		low, high := u.iterate(ctx, next, q, 1)
		if ctx.Err() != nil {
			break
		}
		gain = min(gain, high)
		for i, bound := range next {
			q[i] = bound + float64(laziness*(q[i]-bound))
		}
		if high-low < settled {
			break
		}
	}
	if u.space.Leaks { // What leaves the space earns nothing.
		return max(gain, 0)
	}
	return gain
}

// Total returns a bound on the total of any policy that ends, in the space's unit, from about so much work. It may be +Inf.
func (u *Upper) Total(ctx context.Context, work int) (_ float64, err error) {
	const settled = 1e-10
	if u.undiscounted == nil {
		if u.undiscounted, err = Corners(ctx, u.space, estimators.Total()); err != nil {
			return math.Inf(1), err
		}
	}
	if math.IsInf(u.undiscounted[0], 1) { // Then they all are.
		return math.Inf(1), nil
	}
	q := u.resume(nil)
	next := slices.Clone(q)
	for ends := u.space.Work + work; u.space.Work < ends; {
		low, _ := u.iterate(ctx, next, q, 1)
		if ctx.Err() != nil {
			break
		}
		for i, bound := range next {
			q[i] = min(q[i], bound)
		}
		if -low < settled {
			break
		}
	}
	return u.atStart(q), nil
}

// resume returns the table of undiscounted bounds, with rows for the points that have been added since it was last used. If there is none, it starts as a copy of first.
func (u *Upper) resume(first []float64) []float64 {
	if u.undiscounted == nil {
		u.undiscounted = slices.Clone(first)
	}
	for _, p := range u.points[len(u.undiscounted)/u.actions-u.fixed:] {
		u.undiscounted = append(u.undiscounted, u.add(u.undiscounted, p.base)...)
	}
	return u.undiscounted
}
