package kernel

import (
	"fmt"
	"math"
)

// alphaFloor keeps α clear of slow denormals. It is far below float32's rounding of a sum that is 1.
const alphaFloor = 1e-15

// IStates runs Exp-GPOMDP's steps on distributions over I-states. Its methods
// take one vector of Stride values for each chain, and each chain's observation.
type IStates struct {
	Set
	Count, Stride int
	// In lists, for each I-state, those that move to it, in ascending order, and Out those that it moves to.
	In, Out Edges
	// Mu is μ by [observation][action][I-state]. Tail has ActionRows rows for
	// each observation, row u holding the sum of μ over u and the later actions.
	Mu, Tail            []float32
	Actions, ActionRows int
}

// Edges are ω's entries by [observation][slot][I-state]. Unused slots have weight zero.
type Edges struct {
	Slots  int
	Other  []int32
	Weight []float32
}

// CheckIStates returns an error if tables with so many rows for each observation would have offsets, in bytes, past 32 bits.
func CheckIStates(observations, istates, rows int) error {
	const most = math.MaxInt32 / 4
	if size := float64(observations) * float64(roundUp(rows, 4)) * float64(roundUp(istates, 16)); size > most {
		return fmt.Errorf("%d I-states are too many to simulate: a table has %.3g entries, and the limit is %d", istates, size, most)
	}
	return nil
}

// NewIStates returns zeroed tables.
func (k Set) NewIStates(observations, istates, actions, inDegree, outDegree int) *IStates {
	t := &IStates{Set: k, Count: istates, Stride: 8, Actions: actions, ActionRows: roundUp(actions, 4)}
	if istates > 8 {
		t.Stride = roundUp(istates, 16)
	}
	edges := func(slots int) Edges {
		size := observations * slots * t.Stride
		return Edges{slots, Aligned[int32](size), Aligned[float32](size)}
	}
	t.In, t.Out = edges(inDegree), edges(outDegree)
	t.Mu, t.Tail = Aligned[float32](observations*actions*t.Stride), Aligned[float32](observations*t.ActionRows*t.Stride)
	return t
}

func roundUp(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }

// Advance computes next(h) = Σ_g alpha(g)·ω(h|g,y).
func (t *IStates) Advance(next, alpha []float32, observations []int32) {
	if t.advanceVector(next, alpha, observations) {
		return
	}
	for chain, y := range observations {
		from, to := alpha[chain*t.Stride:][:t.Count], next[chain*t.Stride:][:t.Count]
		clear(to)
		// Vector code must pull along In, padding and all. Pushing along Out adds the same terms in the same order.
		size := t.Out.Slots * t.Stride
		other, omega := t.Out.Other[int(y)*size:][:size], t.Out.Weight[int(y)*size:][:size]
		for g, weight := range from {
			for at := g; at < len(other); at += t.Stride {
				to[other[at]] += float32(weight * omega[at])
			}
		}
		for h, sum := range to {
			if sum < alphaFloor {
				to[h] = alphaFloor
			}
		}
	}
}

// Choose draws each chain's action from Σ_h alpha(h)·μ(·|h,y), given a uniform number.
func (t *IStates) Choose(actions []int32, alpha []float32, observations []int32, uniform []float32) {
	if t.chooseVector(actions, alpha, observations, uniform) {
		return
	}
	for chain, y := range observations {
		weights, tails := alpha[chain*t.Stride:][:t.Count], t.Tail[int(y)*t.ActionRows*t.Stride:]
		threshold := dot8(weights, tails) * uniform[chain]
		action := 0
		for action+1 < t.Actions && dot8(weights, tails[(action+1)*t.Stride:]) > threshold {
			action++
		}
		actions[chain] = int32(action)
	}
}

// dot8 sums in eight lanes, and then adds neighbours.
func dot8(x, y []float32) float32 {
	var p0, p1, p2, p3, p4, p5, p6, p7 float32
	for i := 0; i < len(x); i += 8 {
		a, b := (*[8]float32)(x[i:i+8]), (*[8]float32)(y[i:i+8]) // Past the last I-state, y is zero.
		p0, p1, p2, p3 = p0+float32(a[0]*b[0]), p1+float32(a[1]*b[1]), p2+float32(a[2]*b[2]), p3+float32(a[3]*b[3])
		p4, p5, p6, p7 = p4+float32(a[4]*b[4]), p5+float32(a[5]*b[5]), p6+float32(a[6]*b[6]), p7+float32(a[7]*b[7])
	}
	return ((p0 + p1) + (p2 + p3)) + ((p4 + p5) + (p6 + p7))
}

// Blame differentiates R·log μ̄(u), for each chain's return R and action u. It
// adds the slopes by μ to muSlope, shaped as Mu, and those by alpha to lambda.
// Since alpha sums to one, taking R off lambda changes no gradient, and it stops lambda drifting.
func (t *IStates) Blame(muSlope, lambda, alpha []float32, observations, actions []int32, returns []float64) {
	if t.blameVector(muSlope, lambda, alpha, observations, actions, returns) {
		return
	}
	for chain, y := range observations {
		at := (int(y)*t.Actions + int(actions[chain])) * t.Stride
		weights := alpha[chain*t.Stride:][:t.Count]
		mu, slope, adjoint := t.Mu[at:][:len(weights)], muSlope[at:][:len(weights)], lambda[chain*t.Stride:][:len(weights)]
		credit := float32(returns[chain])
		scale := credit / dot8(weights, mu)
		for h, weight := range weights {
			slope[h] += float32(scale * weight)
			adjoint[h] += float32(scale*mu[h]) - credit
		}
	}
}

// Retreat is the reverse of Advance from alpha: it computes
// earlier(g) = Σ_h ω(h|g,y)·lambda(h), and adds alpha(g)·lambda(h) to
// omegaSlope, shaped as Out.Weight.
func (t *IStates) Retreat(omegaSlope, earlier, lambda, alpha []float32, observations []int32) {
	if t.retreatVector(omegaSlope, earlier, lambda, alpha, observations) {
		return
	}
	for chain, y := range observations {
		to := earlier[chain*t.Stride:][:t.Count]
		from, weights := lambda[chain*t.Stride:][:len(to)], alpha[chain*t.Stride:][:len(to)]
		clear(to)
		for slot := range t.Out.Slots {
			at := (int(y)*t.Out.Slots + slot) * t.Stride
			other, omega, slope := t.Out.Other[at:][:len(to)], t.Out.Weight[at:][:len(to)], omegaSlope[at:][:len(to)]
			for g := range to {
				adjoint := from[other[g]]
				slope[g] += float32(adjoint * weights[g])
				to[g] += float32(adjoint * omega[g])
			}
		}
	}
}
