package mdp

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/istate/istate/estimators/internal/choice"
	"github.com/istate/istate/estimators/internal/linear"
	"github.com/istate/istate/estimators/internal/rewards"
	"github.com/istate/istate/internal/samebits"
)

// A block is the equations of one component of a policy's chain. Its states are known by their places in it.
type block struct {
	effort   *effort
	discount float64
	states   []int32
	// placeOf is by state, and is -1 outside the block.
	placeOf []int32
	// These are by place. Leaks holds the chance of leaving the block, with the discount as a chance of stopping.
	rewards, times, leaks []float64
	// The moves from a place to the others are inner[first[place]:first[place+1]]. The exits leave the block.
	first []int32
	inner []move
	exits []exit
	// isClosed is set if nothing leaks, and failed if a solution is not accurate.
	isClosed, failed bool
}

type move struct {
	to     int32
	chance float64
}

// An exit is from a place, to a state.
type exit struct {
	from int32
	move
}

func (b *block) load(it *iteration, states []int32) {
	for _, state := range b.states {
		b.placeOf[state] = -1
	}
	for place, state := range states {
		b.placeOf[state] = int32(place)
	}
	b.states, b.isClosed, b.failed = states, true, false
	b.rewards, b.times, b.leaks = b.rewards[:0], b.times[:0], b.leaks[:0]
	b.first, b.inner, b.exits = append(b.first[:0], 0), b.inner[:0], b.exits[:0]
	for place, state := range states {
		c, discount, time := it.chosen(state), b.discount, 1.0
		if it.IsInstant(int(state)) {
			discount, time = 1, 0
		}
		leak := 1 - discount
		for i, next := range c.Next {
			switch chance := float64(discount * c.Chances[i]); {
			case next == state || chance == 0:
			case b.placeOf[next] >= 0:
				b.inner = append(b.inner, move{b.placeOf[next], chance})
			default:
				b.exits = append(b.exits, exit{int32(place), move{next, chance}})
				leak += chance
			}
		}
		b.rewards, b.times, b.leaks = append(b.rewards, c.Reward), append(b.times, time), append(b.leaks, leak)
		b.first = append(b.first, int32(len(b.inner)))
		b.isClosed = b.isClosed && leak == 0
	}
}

func (b *block) movesFrom(place int) []move { return b.inner[b.first[place]:b.first[place+1]] }

// solveOpen sets its states' values to the sum of some rewards until the chain leaves, plus the value where it goes.
func (b *block) solveOpen(paid, values []float64) {
	for _, e := range b.exits {
		paid[e.from] += float64(e.chance * values[e.to])
	}
	x := paid
	switch sum := samebits.Sum(paid); {
	case math.IsNaN(sum): // As in Choice.Expected.
		x = slices.Repeat([]float64{math.Inf(-1)}, len(x))
	case math.IsInf(sum, 0):
		x = slices.Repeat([]float64{sum}, len(x))
	case len(x) == 1:
		x[0] /= b.leaks[0]
	default:
		x = b.solve(paid, values, func() ([]float64, error) {
			elimination, err := b.eliminate()
			if err == nil {
				elimination.Values(paid)
			}
			return paid, err
		})
	}
	for place, state := range b.states {
		values[state] = x[place]
	}
}

// solveClosed returns the average reward of a block that is never left, and sets its states' relative values.
func (b *block) solveClosed(values []float64) (gain float64) {
	x := b.solve(b.rewards, values, b.eliminateClosed)
	for place, state := range b.states {
		values[state] = x[place] - x[0]
	}
	return x[0]
}

// solve tries GMRES on a large block, from its present values. That is quick if the chain mixes well.
// If it does not, the states are mostly strung out, and then eliminating them is quick.
func (b *block) solve(right, values []float64, eliminate func() ([]float64, error)) []float64 {
	const fewStates, fewCycles, manyCycles = 300, 4, 100
	x := make([]float64, len(b.states))
	for place, state := range b.states {
		if !math.IsInf(values[state], 0) {
			x[place] = values[state]
		}
	}
	if len(x) > fewStates && b.isSoonLeft(fewCycles) && b.iterate(right, x, fewCycles) {
		return x
	}
	if exact, err := eliminate(); err == nil && !math.IsInf(rewards.Largest(exact), 0) && !floats.HasNaN(exact) {
		return exact
	}
	b.failed = !b.iterate(right, x, manyCycles) || !b.isSoonLeft(manyCycles)
	return x
}

// longestStay is the most steps in a block for which GMRES is trusted. A value's error is its residual times those steps.
const longestStay = 1e5

// isSoonLeft reports whether GMRES can be trusted. In a closed block it can, since the average is as accurate as the residual.
func (b *block) isSoonLeft(cycles int) bool {
	if b.isClosed || b.discount < 1-1/longestStay {
		return true
	}
	return b.iterate(b.times, make([]float64, len(b.states)), cycles)
}

// iterate improves x by cycles of GMRES, and reports whether it has become accurate.
func (b *block) iterate(right, x []float64, cycles int) bool {
	const products, accuracy = 25, 1e-14
	unit := rewards.PowerOfTwo(rewards.Largest(right)) // GMRES squares its numbers.
	right = floats.ScaleTo(make([]float64, len(x)), 1/unit, right)
	floats.Scale(1/unit, x)
	defer floats.Scale(unit, x)
	gmres, residual := linear.NewGMRES(len(x)), make([]float64, len(x))
	for ; ; cycles-- {
		b.Apply(residual, x)
		floats.Sub(residual, right)
		if size := max(rewards.Largest(x), 1); rewards.Largest(residual) <= accuracy*size {
			return size < 2*longestStay
		}
		if cycles == 0 || b.effort.isOver() || gmres.Improve(b.effort.ctx, b, right, x, accuracy, products) != nil {
			return false
		}
	}
}

// Apply implements linear.System, as I - P. In a closed block the first value also stands for the average reward.
func (b *block) Apply(to, x []float64) {
	for place := range to {
		sum := float64(b.leaks[place] * x[place])
		for _, m := range b.movesFrom(place) {
			sum += float64(m.chance * (x[place] - x[m.to]))
		}
		if b.isClosed {
			sum += float64(b.times[place] * x[0])
		}
		to[place] = sum
	}
	const orthogonalising = 10
	b.effort.done += 3*len(b.inner) + orthogonalising*len(x)
}

// Precondition implements linear.System, by a sweep of Gauss and Seidel's in each direction.
func (b *block) Precondition(to, x []float64) {
	clear(to)
	relax := func(place int) {
		sum, leaving := x[place], b.leaks[place]
		for _, m := range b.movesFrom(place) {
			sum += float64(m.chance * to[m.to])
			leaving += m.chance
		}
		to[place] = sum / leaving
	}
	for place := range to {
		relax(place)
	}
	for place := range slices.Backward(to) {
		relax(place)
	}
}

// Unknowns implements linear.System. Only a dense solve asks.
func (b *block) Unknowns() []int32 { return nil }

// eliminate takes out all the block's places but the kept ones.
func (b *block) eliminate(kept ...int32) (*linear.Elimination, error) {
	outside := int32(len(b.states))
	chain := linear.Subchain{Size: len(b.states) + 1, Discount: 1, Kept: kept}
	for place := range outside {
		chain.States = append(chain.States, place)
	}
	chain.Moves = func(place int32, to func(int32, float64)) {
		to(outside, b.leaks[place])
		for _, m := range b.movesFrom(int(place)) {
			to(m.to, m.chance)
		}
	}
	elimination, err := linear.Eliminate(b.effort.ctx, chain)
	if err != nil {
		const failing = 500_000_000
		b.effort.done += failing
		return nil, err
	}
	b.effort.done += elimination.Work()
	return elimination, nil
}

// eliminateClosed keeps one place, and sums the rewards until the chain comes
// back there. That must happen often, or the sums' rounding would add up.
func (b *block) eliminateClosed() (x []float64, err error) {
	const rarest = 1e-3 // beside the commonest place
	var elimination *linear.Elimination
	visits, kept := make([]float64, len(b.states)), b.wander()
	for range 2 {
		if elimination, err = b.eliminate(kept); err != nil {
			return nil, err
		}
		clear(visits)
		visits[kept] = 1
		elimination.Visits(visits)
		if kept = int32(floats.MaxIdx(visits)); visits[kept] < 1/rarest {
			break
		}
	}
	var paid, time float64
	for place, count := range visits {
		paid += float64(count * b.rewards[place])
		time += float64(count * b.times[place])
	}
	x = make([]float64, len(visits))
	for place := range x {
		x[place] = b.rewards[place] - float64(paid/time*b.times[place])
	}
	elimination.Values(x)
	floats.AddConst(-x[0], x)
	floats.AddConst(paid/time, x) // as Apply has it
	return x, nil
}

// wander returns where a long walk ends, which is seldom a rare place.
func (b *block) wander() (place int32) {
	const stepsPerPlace = 20
	random := rand.New(rand.NewPCG(0, 0))
	for range stepsPerPlace * (len(b.states) - 1) {
		moves := b.movesFrom(int(place))
		place = moves[choice.Draw(random, len(moves), func(i int) float64 { return moves[i].chance })].to
	}
	return place
}
