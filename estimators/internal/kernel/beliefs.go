package kernel

import "math"

// Chains is the number of chains whose beliefs advance together.
const Chains = 16

// A Vector holds one number for each chain.
type Vector [Chains]float32

// A Quad is a Vector for each of four actions.
type Quad [4]Vector

// A Pair names two vectors to multiply, by their offsets in bytes.
type Pair struct{ x, y uint32 }

const vectorBytes = Chains * 4

// MaxVectors is the most vectors that a [Pair]'s offsets can reach.
const MaxVectors = math.MaxInt32 / vectorBytes

// NewPair returns the pair x[i]·y[j].
func NewPair(i, j int) Pair { return Pair{uint32(i * vectorBytes), uint32(j * vectorBytes)} }

// Products sets to[r] to floor plus the sum of the next counts[r] pairs, and total to the sum of all rows.
func (k Set) Products(to []Vector, total *Vector, floor float32, counts []int32, pairs []Pair, x, y []Vector) {
	if k.productsVector(to[:len(counts)], total, floor, counts, pairs, x, y) {
		return
	}
	*total = Vector{}
	for r, count := range counts {
		sum := &to[r]
		for chain := range sum {
			sum[chain] = floor
		}
		for _, pair := range pairs[:count] {
			a, b := &x[pair.x/vectorBytes], &y[pair.y/vectorBytes]
			for chain := range sum {
				sum[chain] += float32(a[chain] * b[chain])
			}
		}
		for chain := range sum {
			total[chain] += sum[chain]
		}
		pairs = pairs[count:]
	}
}

// Logits sets to[u] = Σ_s beliefs[s]·weights[s][u].
func (k Set) Logits(to *Quad, beliefs []Vector, weights [][4]float32) {
	if k.logitsVector(to, beliefs, weights[:len(beliefs)]) {
		return
	}
	*to = Quad{}
	for s := range beliefs {
		for u, weight := range weights[s] {
			for chain := range Chains {
				to[u][chain] += float32(beliefs[s][chain] * weight)
			}
		}
	}
}

// Correlate adds Σ_t beliefs[t*len(sums)+s]·errors[t][u] to sums[s][u].
func (k Set) Correlate(sums []Quad, beliefs []Vector, errors []Quad) {
	if k.correlateVector(sums, beliefs[:len(errors)*len(sums)], errors) {
		return
	}
	for s := range sums {
		for t := range errors {
			belief := &beliefs[t*len(sums)+s]
			for u := range sums[s] {
				for chain := range Chains {
					sums[s][u][chain] += float32(belief[chain] * errors[t][u][chain])
				}
			}
		}
	}
}
