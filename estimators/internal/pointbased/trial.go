package pointbased

import (
	"context"
	"math"
	"slices"

	"github.com/istate/istate/estimators/internal/beliefs"
)

var Jump, Longest, SweepShare, BackShare, Eps, Thin = 0.5, 100, 0.3, 1.0, 0.5, 1e-4

// Trial follows the actions that the bound thinks best, toward the beliefs where it is furthest above
// the lower bound, as HSVI does (Smith and Simmons, 2004). Then it tightens both along the way back.
func (u *Upper) Trial(ctx context.Context, lower *Lower) {
	began := u.space.Work
	lower.tidy()
	for _, root := range u.roots {
		_, root.lower = lower.at(root.belief)
	}
	p := u.roots[draw(u.random, len(u.roots), func(i int) float64 { return u.space.Starts[i].Belief.Total() * u.gap(u.roots[i], lower) })]
	enough, jumps := u.gap(p, lower)*(Eps+0.4*(2*u.random.Float64()-1)), u.random.Float64() < Jump
	var path []*point
	for p != nil && len(path) < Longest && ctx.Err() == nil {
		path = append(path, p)
		enough /= u.space.Discount
		p = u.descend(p, lower, enough, jumps)
	}
	backs := u.random.Float64() < BackShare
	for _, p := range slices.Backward(path) {
		if ctx.Err() != nil {
			return
		}
		if !u.isFull() {
			u.refine(p)
		}
		if backs {
			p.lower = lower.backUp(p.belief)
		}
	}
	u.trialWork += u.space.Work - began
	// Sweeps come in runs, since it takes several to carry a change round the points.
	if due := int(SweepShare*float64(u.trialWork)) - u.sweepWork; due > 30*u.terms {
		u.sweep(ctx, due)
	}
}

func (u *Upper) gap(p *point, lower *Lower) float64 {
	known := p.lower
	if p.place < 0 {
		known = lower.highest[p.row]
	}
	return max(0, highest(u.rowOf(u.q, p))-known)
}

// descend returns the point to go on to, or nil if every belief that can follow has a small enough gap.
func (u *Upper) descend(p *point, lower *Lower, enough float64, jumps bool) *point {
	if u.isFull() {
		return nil
	}
	action := u.refine(p)
	ahead := p.ahead[action]
	u.after = u.space.Update(p.belief, action, u.after)
	children := slices.DeleteFunc(slices.Clone(u.after), func(b beliefs.Belief) bool { return len(b.Places) == 0 })
	known, excess := make([]float64, len(children)), make([]float64, len(children))
	bounds := u.add(u.q, ahead.sums)
	for i, scores := range lower.vectors.Scores(children) {
		known[i] = highest(scores)
		excess[i] = max(0, highest(bounds[i*u.actions:][:u.actions])-known[i]-enough*children[i].Total())
	}
	if len(children) == 0 || slices.Max(excess) == 0 {
		return nil
	}
	i := draw(u.random, len(excess), func(i int) float64 { return excess[i] })
	child, row := children[i], ahead.rows[i]
	columns, weights := ahead.columns[row.Columns:][:row.Count], ahead.weights[row.Weights:][:row.Count]
	total := child.Total()

	const nearlyAll = 1 - 1e-3
	if first := u.pointAt(columns[0]); first != nil && weights[0] >= nearlyAll*total {
		return first
	}
	if len(child.Places) == 1 {
		return nil
	}
	if jumps {
		own, inherited := -known[i], make([]float64, len(columns)+1)
		for k, column := range columns {
			bound := highest(u.q[column:][:u.actions])
			if part := u.pointAt(column); part != nil {
				inherited[k] = weights[k] * u.gap(part, lower)
			}
			own += weights[k]*bound - inherited[k]
		}
		inherited[len(columns)] = math.Max(own, 0)
		if k := draw(u.random, len(inherited), func(k int) float64 { return inherited[k] }); k < len(columns) {
			return u.pointAt(columns[k])
		}
	}
	fresh := u.addPoint(child.Thinned(Thin))
	fresh.lower = known[i] / total
	return fresh
}

// pointAt returns the point whose row begins at a column, or nil for a corner that is fixed.
func (u *Upper) pointAt(column int32) *point {
	if i := int(column)/u.actions - u.fixed; i >= 0 {
		return u.points[i]
	}
	return nil
}
