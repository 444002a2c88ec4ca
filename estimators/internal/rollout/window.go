package rollout

import (
	"github.com/istate/istate/estimators/internal/kernel"
)

// A window holds the rewards of a group's last steps, and turns them into returns.
//
// A return depends on many blocks of later rewards. Each block is summed once, when it is complete and
// still in the processor's cache, so that the work for a step does not grow as the decay nears 1.
type window struct {
	kernels kernel.Set
	// rewards become returns as they are credited.
	rewards   Ring[float64]
	discounts Ring[float64] // γ^t
	// blockReturns has a row for each block: what its rewards add to the return of its first step.
	blockReturns Ring[float64]

	decay float64
	// powers[i] is decay^i, and blockReturnOfOnes is their sum over a block.
	powers            [Block + 1]float64
	blockReturnOfOnes float64
	carry             []float64
}

func newWindow(kernels kernel.Set, plan Plan) *window {
	steps := max(plan.Window, Block)
	w := &window{
		kernels: kernels, decay: plan.decay, carry: make([]float64, plan.Lanes),
		rewards: NewRing[float64](steps, plan.Lanes), discounts: NewRing[float64](steps, 1), blockReturns: NewRing[float64](steps/Block, plan.Lanes),
	}
	w.powers[0] = 1
	for i := range Block {
		w.blockReturnOfOnes += w.powers[i]
		w.powers[i+1] = float64(w.powers[i] * plan.decay)
	}
	return w
}

// closeBlock is called when the block that starts at step first has had all its steps. It adds their discounted rewards to totals.
func (w *window) closeBlock(first, steps int, totals []float64) {
	rewards, blockReturn := w.rewards.Span(first, steps), w.blockReturns.At(first/Block)
	clear(blockReturn)
	w.kernels.AddRows(totals, w.discounts.Span(first, steps), rewards)
	w.kernels.AddRows(blockReturn, w.powers[:steps], rewards)
}

// toReturns replaces the rewards of steps from to to-1 by their returns, given the rewards before step end.
// The returns, like the baseline, are measured in unit. If to is not end, both are multiples of [Block].
func (w *window) toReturns(from, to, end int, baseline, unit float64) {
	clear(w.carry)
	returnOfOnes := 0.0
	for first := end - Block; first >= to; first -= Block {
		w.kernels.AddScaled(w.carry, w.blockReturns.At(first/Block), w.powers[Block], w.carry)
		returnOfOnes = w.blockReturnOfOnes + float64(w.powers[Block]*returnOfOnes)
	}
	for chain, later := range w.carry {
		w.carry[chain] = later/unit - float64(baseline*returnOfOnes)
	}

	for first := (to - 1) / Block * Block; first >= from; first -= Block {
		steps := min(Block, to-first)
		rewards := w.rewards.Span(first, steps)
		if unit != 1 {
			for i := range rewards {
				rewards[i] /= unit
			}
		}
		w.kernels.Returns(rewards, w.carry, w.discounts.Span(first, steps), baseline, w.decay)
	}
}
