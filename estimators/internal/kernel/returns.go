package kernel

import "math"

// These kernels work on rows, each with one value for each chain, which lie one after another.

// AddRows adds weights[i] times the i'th row to sums, in order.
func (k Set) AddRows(sums, weights, rows []float64) {
	chains := len(sums)
	rows = rows[:len(weights)*chains]
	done := k.addRowsVector(sums, weights, rows)
	if done == chains {
		return
	}
	for i, weight := range weights {
		row := rows[i*chains:][:chains]
		for chain := done; chain < chains; chain++ {
			sums[chain] += float64(weight * row[chain])
		}
	}
}

// Returns smaller than this become zero, before they can decay into slow denormals.
const negligibleReturn = 1e-20

// Returns turns rows of rewards into discounted returns, from the last row to the first. At the
// i'th, carry becomes reward - baseline + decay·carry, and the row becomes weights[i]·carry.
func (k Set) Returns(rows, carry, weights []float64, baseline, decay float64) {
	chains := len(carry)
	rows = rows[:len(weights)*chains]
	done := k.returnsVector(rows, carry, weights, baseline, decay)
	if done == chains {
		return
	}
	for i := len(weights) - 1; i >= 0; i-- {
		row := rows[i*chains:][:chains]
		for chain := done; chain < chains; chain++ {
			sum := (row[chain] - baseline) + float64(decay*carry[chain])
			if math.Abs(sum) < negligibleReturn {
				sum = 0
			}
			carry[chain] = sum
			row[chain] = weights[i] * sum
		}
	}
}

// AddAt adds each value to its place in sums, in order.
func AddAt(sums []float64, places []int32, values []float64) {
	values = values[:len(places)]
	i := 0
	for ; i+4 <= len(places); i += 4 { // The loop itself would be a third of the work.
		p, v := places[i:i+4:i+4], values[i:i+4:i+4]
		sums[uint32(p[0])] += v[0]
		sums[uint32(p[1])] += v[1]
		sums[uint32(p[2])] += v[2]
		sums[uint32(p[3])] += v[3]
	}
	for ; i < len(places); i++ {
		sums[places[i]] += values[i]
	}
}
