package pointbased

import (
	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/estimators/internal/tape"
)

// Keep saves or loads the vectors.
func (l *Lower) Keep(t *tape.Tape) {
	tape.Ints(t, &l.era, &l.size, &l.eraEnds, &l.longest)
	tape.FloatSlices(t, &l.highest)
	for _, region := range l.space.Regions {
		if t.Loading() {
			l.vectors.Clear(region)
		}
		tape.Slice(t, &l.byRegion[region.Number], func(v *Vector) {
			tape.Ints(t, &v.Action, &v.used)
			tape.FloatSlices(t, &v.Values)
			l.space.KeepBelief(t, &v.Witness)
			if t.Loading() {
				l.vectors.Add(region, v.Values)
			}
		})
	}
}

// Keep saves or loads the points and their bounds.
func (u *Upper) Keep(t *tape.Tape) {
	tape.FloatSlices(t, &u.q, &u.corners)
	tape.Floats(t, &u.value)
	tape.Ints(t, &u.fixed, &u.terms, &u.trialWork, &u.sweepWork)
	tape.Slice(t, &u.points, func(p **point) {
		tape.Pointer(t, p, func(p *point) { u.keepPoint(t, p) })
	})
	link := func(p **point) {
		var row int
		if *p != nil {
			row = (*p).row
		}
		tape.Ints(t, &row)
		if t.Loading() {
			*p = u.points[row-u.fixed]
		}
	}
	tape.Slice(t, &u.roots, link)
	for region := range u.inner {
		tape.Slice(t, &u.inner[region], func(c *candidate) {
			link(&c.point)
			tape.Ints(t, &c.place)
			tape.Floats(t, &c.drops[sure], &c.drops[likely], &c.mass)
		})
	}
}

func (u *Upper) keepPoint(t *tape.Tape, p *point) {
	u.space.KeepBelief(t, &p.belief)
	tape.Ints(t, &p.row, &p.place)
	tape.Floats(t, &p.lower)
	p.base.keep(t)
	tape.Slice(t, &p.ahead, func(ahead **lookahead) {
		tape.Pointer(t, ahead, func(ahead *lookahead) {
			tape.Floats(t, &ahead.reward)
			ahead.keep(t)
		})
	})
}

func (s *sums) keep(t *tape.Tape) {
	tape.Slice(t, &s.rows, func(row *kernel.Row) { tape.Ints(t, &row.Out, &row.Weights, &row.Columns, &row.Count) })
	tape.IntSlices(t, &s.columns)
	tape.FloatSlices(t, &s.weights)
}
