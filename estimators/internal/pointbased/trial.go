package pointbased

import (
	"context"
	"slices"

	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/estimators/internal/choice"
)

// Trial follows the actions that the bound thinks best, toward the beliefs where it is furthest above
// the lower bound, as HSVI does (Smith and Simmons, 2004). Then it tightens both along the way back.
func (u *Upper) Trial(ctx context.Context, lower *Lower) {
	const fewestSweeps = 30
	began := u.space.Work
	lower.tidy()
	for _, root := range u.roots {
		_, root.lower = lower.at(root.belief)
	}
	p := u.roots[choice.Draw(u.random, len(u.roots), func(i int) float64 { return u.space.Starts[i].Belief.Total() * u.gap(u.roots[i], lower) })]
	// The trial aims to leave from a tenth to nine tenths of the gap, and so goes more or less deep.
	t := trial{Upper: u, lower: lower, enough: u.gap(p, lower) * (0.1 + float64(0.8*u.random.Float64())), thrifty: u.random.Float64() < u.settings.ThriftyShare}
	// What thinning loses must be small beside the gap, or that would never close.
	const ofGap, thinnest = 0.01, 1e-10
	t.thin = min(u.space.Thinning, max(thinnest, ofGap*t.enough))
	var path []*point
	for p != nil && len(path) < max(u.settings.LongestTrial, u.space.Layers) && ctx.Err() == nil && !u.IsFull() {
		path = append(path, p)
		t.enough /= u.space.Discount
		p = t.descend(p)
	}
	for _, p := range slices.Backward(path) {
		if ctx.Err() != nil {
			return
		}
		u.refine(p)
		p.lower = lower.backUp(p.belief)
	}
	u.trialWork += u.space.Work - began
	// Sweeps come in runs, since it takes several to carry a change round the points.
	if due := int(u.settings.SweepShare*float64(u.trialWork)) - u.sweepWork; due > fewestSweeps*u.terms {
		u.sweep(ctx, due)
	}
}

func (u *Upper) gap(p *point, lower *Lower) float64 {
	known := p.lower
	if p.isCorner() {
		known = lower.highest[p.row]
	}
	return max(0, highest(u.rowOf(u.q, p))-known)
}

// pointAt returns the point whose row begins at a column, or nil for a corner that is fixed.
func (u *Upper) pointAt(column int32) *point {
	if i := int(column)/u.actions - u.fixed; i >= 0 {
		return u.points[i]
	}
	return nil
}

type trial struct {
	*Upper
	lower *Lower
	// enough is the gap that is small enough at the present depth.
	enough float64
	// thin is the share of a belief that may be left out of its point.
	thin float64
	// thrifty is set if a belief is made a point only as far as the gap there is its own, and not its parts'.
	thrifty bool
}

// descend returns the point to go on to, or nil if every belief that can follow has a small enough gap.
func (t *trial) descend(p *point) *point {
	action := t.refine(p)
	ahead := p.ahead[action]
	t.after = t.space.Update(p.belief, action, t.after)
	children := slices.DeleteFunc(slices.Clone(t.after), func(b beliefs.Belief) bool { return len(b.Places) == 0 })
	known, excess := make([]float64, len(children)), make([]float64, len(children))
	bounds := t.add(t.q, ahead.sums)
	for i, scores := range t.lower.vectors.Scores(children) {
		known[i] = highest(scores)
		excess[i] = max(0, highest(bounds[i*t.actions:][:t.actions])-known[i]-float64(t.enough*children[i].Total()))
	}
	if !slices.ContainsFunc(excess, func(e float64) bool { return e > 0 }) {
		return nil
	}
	i := choice.ByWeight(t.random, excess)
	row := ahead.rows[i]
	return t.pointFor(children[i], known[i], ahead.columns[row.Columns:][:row.Count], ahead.weights[row.Weights:][:row.Count])
}

// pointFor returns the point at which to work on a belief, given its lower bound and the sum that it is written as.
func (t *trial) pointFor(b beliefs.Belief, known float64, columns []int32, weights []float64) *point {
	const rounding = 1e-12
	nearlyAll := 1 - max(10*t.thin, rounding)
	if len(b.Places) == 1 || weights[0] >= nearlyAll*b.Total() {
		return t.pointAt(columns[0])
	}
	if t.thrifty {
		// The parts' gaps are inherited. The rest comes of splitting the belief, which tells the agent more than it knows.
		own, shares := -known, make([]float64, len(columns)+1)
		for k, column := range columns {
			if part := t.pointAt(column); part != nil {
				shares[k] = weights[k] * t.gap(part, t.lower)
			}
			own += float64(weights[k]*highest(t.q[column:][:t.actions])) - shares[k]
		}
		shares[len(columns)] = max(own, 0)
		if k := choice.ByWeight(t.random, shares); k < len(columns) {
			return t.pointAt(columns[k])
		}
	}
	fresh := t.addPoint(b.Thinned(t.thin))
	fresh.lower = known / b.Total()
	return fresh
}
