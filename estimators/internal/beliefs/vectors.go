package beliefs

import (
	"math"
	"slices"

	"github.com/istate/istate/estimators/internal/kernel"
)

// Vectors is a set of α-vectors: each is the value of some way of going on, from every place of one region.
// A belief is worth the best of its products with them. A vector is known by its region and its number there.
type Vectors struct {
	space   *Space
	kernels kernel.Set
	regions []vectorSet

	// The rest is scratch.
	after    [][]Belief // by action
	possible []Belief
	scores   [][]float64
	flat     []float64
	rows     []kernel.Row
	columns  []int32
	weights  []float64
}

// blockWidth is how many vectors are stored side by side.
const blockWidth = 32

type vectorSet struct {
	count int
	// Each block holds its vectors' values at place*blockWidth + number, so that a sparse belief is scored against them all at once.
	blocks [][]float64
}

// NewVectors returns an empty set. It must be given a vector for each region before it is used.
func NewVectors(space *Space) *Vectors {
	return &Vectors{space: space, kernels: kernel.Selected(), regions: make([]vectorSet, len(space.Regions)), after: make([][]Belief, space.Model.Actions())}
}

// Add adds a copy of a vector, which gets its region's next number.
func (v *Vectors) Add(region *Region, values []float64) {
	set := &v.regions[region.Number]
	if set.count == len(set.blocks)*blockWidth {
		set.blocks = append(set.blocks, kernel.Aligned[float64](len(values)*blockWidth))
	}
	block := set.blocks[set.count/blockWidth][set.count%blockWidth:]
	for place, value := range values {
		block[place*blockWidth] = value
	}
	set.count++
	v.space.Work += 2 * len(values)
}

// Clear removes a region's vectors, and keeps their memory for those to come.
func (v *Vectors) Clear(region *Region) { v.regions[region.Number].count = 0 }

// Scores returns each belief's product with every vector of its region. The result lasts until the set is next used.
func (v *Vectors) Scores(beliefs []Belief) [][]float64 {
	size := 0
	for _, b := range beliefs {
		size += v.regions[b.Region.Number].count
	}
	v.flat = slices.Grow(v.flat[:0], size)[:size]
	v.scores = v.scores[:0]
	for at := 0; len(beliefs) > 0; {
		// Neighbours in one region go through each block together, while it is in the cache.
		region, together := beliefs[0].Region, 1
		for together < len(beliefs) && beliefs[together].Region == region {
			together++
		}
		set := v.regions[region.Number]
		v.score(v.flat[at:], beliefs[:together], set)
		for range together {
			v.scores = append(v.scores, v.flat[at:][:set.count])
			at += set.count
		}
		beliefs = beliefs[together:]
	}
	return v.scores
}

func (v *Vectors) score(to []float64, beliefs []Belief, set vectorSet) {
	v.rows, v.columns, v.weights = v.rows[:0], v.columns[:0], v.weights[:0]
	for i, b := range beliefs {
		first := int32(len(v.columns))
		v.rows = append(v.rows, kernel.Row{Out: int32(i * set.count), Weights: first, Columns: first, Count: int32(len(b.Places))})
		v.weights = append(v.weights, b.Mass...)
		for _, place := range b.Places {
			v.columns = append(v.columns, place*blockWidth)
		}
	}
	for first := 0; first < set.count; first += blockWidth {
		v.kernels.Combine(to[first:], min(blockWidth, set.count-first), v.rows, v.weights, v.columns, set.blocks[first/blockWidth])
	}
	v.space.Work += len(v.columns)*(set.count/6+3) + len(beliefs)*set.count
}

// Best returns the place of the first of the highest scores.
func Best(scores []float64) (best int) {
	highest := scores[0]
	for i, score := range scores {
		if score > highest {
			best, highest = i, score
		}
	}
	return best
}

// A Plan is an action, and a vector to go on by after each of its branches.
type Plan struct {
	Action int
	// Next is by branch. It is [Unseen] for one that cannot follow the belief that the plan was made for.
	Next []int
	// Value is what that belief is worth under the plan.
	Value float64
}

// Unseen stands for a vector that there was no ground to choose.
const Unseen = -1

// Backup returns the best plan for a belief.
func (v *Vectors) Backup(b Belief) Plan {
	best := Plan{Value: math.Inf(-1)}
	for first := 0; first < len(v.after); {
		end := v.updateSome(b, first)
		best = v.bestOf(best, b, first, end)
		first = end
	}
	return best
}

// updateSome finds the beliefs that can follow each action from a given one on, until it has enough to score together. It returns the first action that it left.
func (v *Vectors) updateSome(b Belief, action int) (end int) {
	// Scoring those of all the actions at once took 5 GB, with 2,000 actions and 30 observations. The number changes no result.
	const enough = 1024
	v.possible = v.possible[:0]
	for ; action < len(v.after) && len(v.possible) < enough; action++ {
		v.after[action] = v.space.Update(b, action, v.after[action])
		for _, child := range v.after[action] {
			if len(child.Places) > 0 {
				v.possible = append(v.possible, child)
			}
		}
	}
	return action
}

// bestOf returns the best of a plan and those for the actions that updateSome has just taken.
func (v *Vectors) bestOf(best Plan, b Belief, first, end int) Plan {
	scores := v.Scores(v.possible)
	var next []int
	for action := first; action < end; action++ {
		future := 0.0
		next = next[:0]
		for _, child := range v.after[action] {
			chosen := Unseen
			if len(child.Places) > 0 {
				chosen = Best(scores[0])
				future += scores[0][chosen]
				scores = scores[1:]
			}
			next = append(next, chosen)
		}
		if value := b.Dot(b.Region.Transitions[action].Reward) + float64(v.space.Discount*future); value > best.Value {
			best = Plan{action, append(best.Next[:0], next...), value}
		}
	}
	return best
}
