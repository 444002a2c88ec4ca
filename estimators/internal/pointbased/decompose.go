package pointbased

import (
	"slices"

	"github.com/istate/istate/estimators/internal/beliefs"
	"github.com/istate/istate/estimators/internal/kernel"
)

// What a point will take off a belief's bound is not known until the sum is made. There are two ways to guess, and sums use either.
const (
	// sure lets each corner have its own best action. The sum then gains at least so much on that.
	sure = iota
	// likely makes the corners share one action, as a sum does. It is the better guess on most beliefs, but on some it always misleads.
	likely
	measures
)

// A candidate is a point that may go into a sum, with all that it takes to rule most points out.
type candidate struct {
	*point
	// drops is how far its bound is below that of the corners that it is made of, by each measure.
	drops [measures]float64
	// place and mass are the largest part of its belief.
	place int32
	mass  float64
}

// measureDrops follows a change in the corners' bounds.
func (u *Upper) measureDrops() {
	for row := u.fixed; row < len(u.corners); row++ {
		u.corners[row] = highest(u.q[row*u.actions:][:u.actions])
	}
	for _, p := range u.points {
		u.measureDrop(p)
	}
}

func (u *Upper) measureDrop(p *point) {
	if p.isCorner() {
		return
	}
	b := p.belief
	corners := 0.0
	for i, place := range b.Places {
		corners += float64(b.Mass[i] * u.corners[b.Region.First+int(place)])
	}
	u.space.Work += 2 * len(b.Places)
	own := highest(u.rowOf(u.q, p))
	u.inner[b.Region.Number][p.place].drops = [measures]float64{sure: corners - own, likely: highest(u.atCorners(b)) - own}
}

// atCorners returns the bounds that the corners alone give a belief.
func (u *Upper) atCorners(b beliefs.Belief) []float64 {
	u.building.reset()
	u.addCornersOf(b)
	u.building.rows = append(u.building.rows, kernel.Row{Count: int32(len(b.Places))})
	return u.add(u.q, u.building)
}

func (s *sums) reset() { s.rows, s.columns, s.weights = s.rows[:0], s.columns[:0], s.weights[:0] }

func (s *sums) addTerm(column int, weight float64) {
	s.columns = append(s.columns, int32(column))
	s.weights = append(s.weights, weight)
}

func (u *Upper) addCornersOf(b beliefs.Belief) {
	for i, place := range b.Places {
		u.building.addTerm((b.Region.First+int(place))*u.actions, b.Mass[i])
	}
}

// decompose writes each belief that has places as a sum of points.
func (u *Upper) decompose(list []beliefs.Belief) sums {
	s := &u.building
	s.reset()
	measure := u.random.IntN(measures)
	for _, b := range list {
		if len(b.Places) == 0 {
			continue
		}
		first := int32(len(s.columns))
		u.addTermsOf(b, measure)
		s.rows = append(s.rows, kernel.Row{Out: int32(len(s.rows) * u.actions), Weights: first, Columns: first, Count: int32(len(s.columns)) - first})
	}
	return sums{slices.Clone(s.rows), slices.Clone(s.columns), slices.Clone(s.weights)}
}

// addTermsOf takes from a belief as much as it can of the point that lowers its bound the most, as the sawtooth
// bound does. It does the same once more with what is left. The rest goes to the corners.
func (u *Upper) addTermsOf(b beliefs.Belief, measure int) {
	if len(b.Places) == 1 {
		u.addCornersOf(b)
		return
	}
	for i, place := range b.Places {
		u.left[place] = b.Mass[i]
	}
	total := b.Total()
	const mostParts, rounding, little = 2, 1e-15, 1e-3
	negligible, enough := rounding*total/float64(len(b.Places)), little*total
	for range mostParts {
		p, weight := u.bestPart(b.Region, total, measure)
		if p == nil {
			break
		}
		u.building.addTerm(p.row*u.actions, weight)
		for i, place := range p.belief.Places {
			u.left[place] -= float64(weight * p.belief.Mass[i])
		}
		total -= weight
		if total < enough {
			break
		}
	}
	for _, place := range b.Places {
		if u.left[place] > negligible {
			u.building.addTerm((b.Region.First+int(place))*u.actions, u.left[place])
		}
		u.left[place] = 0
	}
	u.space.Work += 8 * len(b.Places)
}

// bestPart returns the point that lowers the bound the most, of those that fit in what is left, and how much of it fits.
func (u *Upper) bestPart(region *beliefs.Region, total float64, measure int) (best *point, weight float64) {
	left, gain, work := u.left, 0.0, 0
	candidates := u.inner[region.Number]
	for i := len(candidates) - 1; i >= 0; i-- { // Later points are likelier to be good, and a good one rules out more.
		c := &candidates[i]
		drop := c.drops[measure]
		if total*drop <= gain || left[c.place]*drop <= gain*c.mass {
			continue
		}
		fits, needed, masses := total, gain/drop, c.belief.Mass
		work += 20
		for k, place := range c.belief.Places {
			work++
			if left[place] < fits*masses[k] {
				fits = left[place] / masses[k]
				if fits <= needed {
					break
				}
			}
		}
		if fits > needed {
			best, weight, gain = c.point, fits, fits*drop
		}
	}
	u.space.Work += 2 * (work + len(candidates))
	return best, weight
}
