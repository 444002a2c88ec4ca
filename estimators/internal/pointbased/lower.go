// Package pointbased plans over beliefs, by backing up values at those that are likely to be met.
//
// [Lower] keeps α-vectors, as PBVI and HSVI do, and its policy teaches controllers.
// [Upper] keeps values that no policy can pass, and so says how much a controller could still gain.
package pointbased

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/istate/istate/estimators/internal/beliefs"
)

// A Vector is the value, from each place of a region, of an action and of what is best done after it.
type Vector struct {
	Action int
	Values []float64
	// Witness, if it has places, is the belief that the vector suits.
	Witness beliefs.Belief

	// used is the last era in which it was the best for some belief.
	used int
	// witnessed is set, while the set is tidied, if it is the best at a witness.
	witnessed bool
}

// Lower is a set of vectors, and the policy that always acts by the best of them. That is worth about as much as the vector says.
type Lower struct {
	space    *beliefs.Space
	settings Settings
	random   *rand.Rand
	// vectors holds a copy of each one's values, under its number in byRegion.
	vectors  *beliefs.Vectors
	byRegion [][]Vector
	// highest is the most that any vector has at each place of each region.
	highest []float64

	// longest is the most steps of a usual episode.
	longest int
	// An era ends when size, the number of values, reaches eraEnds. Most is the largest that it may be.
	era, size, eraEnds, most int
	later                    [][]float64 // scratch
	after                    []beliefs.Belief
}

// NewLower returns an empty set that will take about so many bytes at most. It must be given a vector for each region before it is used.
func NewLower(space *beliefs.Space, bytes float64, settings Settings, random *rand.Rand) *Lower {
	const bytesPerValue = 32 // It is held twice, and its vector has a witness.
	return &Lower{
		space: space, settings: settings, random: random, vectors: beliefs.NewVectors(space), byRegion: make([][]Vector, len(space.Regions)),
		highest: slices.Repeat([]float64{math.Inf(-1)}, space.Places()), most: int(bytes / bytesPerValue),
		longest: settings.LongestEpisode,
	}
}

// Add takes a vector.
func (l *Lower) Add(region *beliefs.Region, v Vector) {
	v.used = l.era
	l.byRegion[region.Number] = append(l.byRegion[region.Number], v)
	l.vectors.Add(region, v.Values)
	l.size += len(v.Values)
	highest := l.highest[region.First:]
	for place, value := range v.Values {
		if value > highest[place] {
			highest[place] = value
		}
	}
}

// Count returns the number of vectors.
func (l *Lower) Count() (count int) {
	for _, vectors := range l.byRegion {
		count += len(vectors)
	}
	return count
}

// CountIn returns the number of a region's vectors.
func (l *Lower) CountIn(region *beliefs.Region) int { return len(l.byRegion[region.Number]) }

// Witnesses returns the beliefs that a region's vectors were made for, the latest first.
func (l *Lower) Witnesses(region *beliefs.Region) (witnesses []beliefs.Belief) {
	for _, v := range slices.Backward(l.byRegion[region.Number]) {
		if len(v.Witness.Places) > 0 {
			witnesses = append(witnesses, v.Witness)
		}
	}
	return witnesses
}

// Scores returns a belief's product with each vector of its region. They last until the set is next used.
func (l *Lower) Scores(b beliefs.Belief) []float64 { return l.vectors.Scores([]beliefs.Belief{b})[0] }

// Use returns a vector, and notes that it is worth keeping.
func (l *Lower) Use(region *beliefs.Region, number int) Vector {
	v := &l.byRegion[region.Number][number]
	v.used = l.era
	return *v
}

// at returns the best vector for a belief, and their product.
func (l *Lower) at(b beliefs.Belief) (Vector, float64) {
	scores := l.Scores(b)
	best := beliefs.Best(scores)
	return l.Use(b.Region, best), scores[best]
}

// Value returns what the start is worth, in the space's unit.
func (l *Lower) Value() (total float64) {
	for _, start := range l.space.Starts {
		_, value := l.at(start.Belief)
		total += value
	}
	return total
}

// backUp adds the best vector for a belief, if that beats those that there are, and returns the belief's value.
func (l *Lower) backUp(b beliefs.Belief) float64 {
	// A gain may be had again at every step. So the further that values look, the smaller a share of them counts.
	const ofStep, rounding = 2e-6, 1e-13
	worthAdding := max(ofStep*l.space.StepShare(), rounding)
	present, value := l.at(b)
	plan := l.vectors.Backup(b)
	if plan.Value <= value+float64(worthAdding*math.Abs(value)) {
		return value
	}
	l.later = l.later[:0]
	for branch, next := range plan.Next {
		region := b.Region.After(plan.Action, branch)
		switch {
		case next != beliefs.Unseen:
			l.later = append(l.later, l.Use(region, next).Values)
		case region == b.Region:
			l.later = append(l.later, present.Values)
		default:
			l.later = append(l.later, l.byRegion[region.Number][len(l.byRegion[region.Number])-1].Values)
		}
	}
	values := make([]float64, len(b.Region.States))
	l.space.Backward(values, b.Region.Transitions[plan.Action], l.later)
	l.Add(b.Region, Vector{Action: plan.Action, Values: values, Witness: b})
	return plan.Value
}

// tidy ends the era if it is time to, and keeps only the vectors that were used in it, or are
// still the best at the witness of one that was used not long before. Their numbers change.
func (l *Lower) tidy() {
	if l.size < l.eraEnds {
		return
	}
	const erasRemembered = 10
	remembered := l.era - erasRemembered
	if l.size > l.most/2 {
		remembered = l.era
	}
	l.size = 0
	count := 0
	for _, region := range l.space.Regions {
		vectors := l.byRegion[region.Number]
		newest := vectors[len(vectors)-1]
		l.markBestAtWitnesses(vectors, remembered)
		vectors = slices.DeleteFunc(vectors, func(v Vector) bool { return v.used < l.era && !v.witnessed })
		if len(vectors) == 0 {
			vectors = append(vectors, newest)
		}
		l.byRegion[region.Number] = vectors
		l.vectors.Clear(region)
		for _, v := range vectors {
			l.vectors.Add(region, v.Values)
		}
		count += len(vectors)
		l.size += len(vectors) * len(region.States)
	}
	const fewestNew = 200
	l.era++
	l.eraEnds = min(l.most, l.size+max(l.size/3, fewestNew*l.size/count))
	l.eraEnds = max(l.eraEnds, l.size+l.size/10+1) // Even if that passes the limit: what is in use must stay.
}

// markBestAtWitnesses marks the vectors of a region that are the best at the witness of one that has been used since an era.
func (l *Lower) markBestAtWitnesses(vectors []Vector, since int) {
	var witnesses []beliefs.Belief
	for i, v := range vectors {
		vectors[i].witnessed = false
		if v.used >= since && v.used < l.era && len(v.Witness.Places) > 0 {
			witnesses = append(witnesses, v.Witness)
		}
	}
	const together = 64
	for batch := range slices.Chunk(witnesses, together) {
		for _, scores := range l.vectors.Scores(batch) {
			vectors[beliefs.Best(scores)].witnessed = true
		}
	}
}
