package pointbased

import (
	"context"
	"math"
	"slices"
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
	const settled, rounding = 1e-9, 1e-14 // of the start's value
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
		size := max(math.Abs(u.atStart(u.q)), rounding)
		if max(high, -low) <= max(settled*u.space.StepShare(), rounding)*size {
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
