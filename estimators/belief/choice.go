package belief

import (
	"math"

	"github.com/istate/istate/estimators/internal/kernel"
)

// choose draws each chain's action from the softmax of its logits times its scale. It
// replaces the logits by the slopes of that action's log-probability by them.
// Each loop is over the chains, which do not wait on each other.
func choose(actions []int32, logits []*kernel.Vector, scale *kernel.Vector, uniform []float32) {
	largest := *logits[0]
	for _, logit := range logits[1:] {
		for chain := range logit {
			largest[chain] = max(largest[chain], logit[chain])
		}
	}
	var total kernel.Vector
	for _, weight := range logits {
		for chain := range weight {
			weight[chain] = exp((weight[chain] - largest[chain]) * scale[chain])
			total[chain] += weight[chain]
		}
	}
	for chain, number := range uniform {
		threshold, passed, action := total[chain]*number, float32(0), int32(0)
		toSlope := -scale[chain] / total[chain]
		for _, weight := range logits {
			passed += weight[chain]
			if passed <= threshold { // Never for the last, so an action with no chance is never drawn.
				action++
			}
			weight[chain] *= toSlope
		}
		action = min(action, int32(len(logits)-1)) // in case the logits overflowed
		actions[chain] = action
		logits[action][chain] += scale[chain]
	}
}

// exp returns e^x for x ≤ 0, with the same bits on every CPU. As in models.Softmax, it is zero below -36.
func exp(x float32) float32 {
	const (
		negligible = -36
		ln2High    = 0x1.62e4p-1 // Its product with a small whole number is exact.
		ln2Low     = math.Ln2 - ln2High
		rounder    = 0x1.8p23 // A sum with this has no fraction, and its low bits hold the other term.
	)
	shifted := float32(x*math.Log2E) + rounder
	k := shifted - rounder
	r := (x - float32(k*ln2High)) - float32(k*ln2Low)

	// The Taylor series to r^6. |r| ≤ ln(2)/2.
	r2 := r * r
	high := (1.0/24 + float32(r*(1.0/120))) + float32(r2*(1.0/720))
	series := (1 + r) + float32(r2*((1.0/2+float32(r*(1.0/6)))+float32(r2*high)))
	bits := math.Float32bits(series) + math.Float32bits(shifted)<<23
	if !(x >= negligible) {
		bits = 0
	}
	return math.Float32frombits(bits)
}
