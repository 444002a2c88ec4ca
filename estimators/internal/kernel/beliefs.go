package kernel

import "math"

// Chains is the number of chains whose beliefs advance together.
const Chains = 16

// A Vector holds one number for each chain.
type Vector [Chains]float32

// A Quad is a Vector for each of four actions.
type Quad [4]Vector

const vectorBytes = Chains * 4

// MaxVectors is the most vectors that a [Flow]'s offsets can reach.
const MaxVectors = math.MaxInt32 / vectorBytes

// A Flow lists the arrivals at each state in turn, and the edges that lead to each arrival. It names vectors by their offsets in bytes.
type Flow struct {
	arrivals []arrival
	edges    []edge
}

type arrival struct {
	likelihood, edges uint32
	endsState         bool
}

type edge struct{ from, probability uint32 }

// AddArrival adds one to the current state, with the number of its vector of likelihoods.
func (f *Flow) AddArrival(likelihood int) {
	f.arrivals = append(f.arrivals, arrival{likelihood: uint32(likelihood * vectorBytes)})
}

// AddEdge adds one to the last arrival, from a state and with the number of its vector of probabilities.
func (f *Flow) AddEdge(from, probability int) {
	f.edges = append(f.edges, edge{uint32(from * vectorBytes), uint32(probability * vectorBytes)})
	f.arrivals[len(f.arrivals)-1].edges++
}

// EndState moves on to the next state.
func (f *Flow) EndState() {
	if len(f.arrivals) == 0 || f.arrivals[len(f.arrivals)-1].endsState {
		f.AddArrival(0) // Nothing leads to this state.
	}
	f.arrivals[len(f.arrivals)-1].endsState = true
}

// Filter sets each state's belief to floor, plus each arrival's likelihood times what flows along its edges. It sets total to their sum.
func (k Set) Filter(beliefs []Vector, total *Vector, floor float32, flow *Flow, previous, probabilities, likelihoods []Vector) {
	if k.filterVector(beliefs[:len(previous)], total, floor, flow, previous, probabilities, likelihoods) {
		return
	}
	*total = Vector{}
	edges, state := flow.edges, 0
	var belief Vector
	for _, arrival := range flow.arrivals {
		var arrived Vector
		for _, e := range edges[:arrival.edges] {
			addProduct(&arrived, &previous[e.from/vectorBytes], &probabilities[e.probability/vectorBytes])
		}
		edges = edges[arrival.edges:]
		addProduct(&belief, &arrived, &likelihoods[arrival.likelihood/vectorBytes])
		if arrival.endsState {
			for chain, sum := range belief {
				beliefs[state][chain] = sum + floor
				total[chain] += beliefs[state][chain]
			}
			belief = Vector{}
			state++
		}
	}
}

func addProduct(sum, x, y *Vector) {
	for chain := range sum {
		sum[chain] += float32(x[chain] * y[chain])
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
				addProduct(&sums[s][u], belief, &errors[t][u])
			}
		}
	}
}
