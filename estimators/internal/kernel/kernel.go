// Package kernel holds the estimators' inner loops. Each has a portable
// version, which says what it computes, and vector versions that give the same
// bits. For that, sums keep a stated order, and a product is fused with its sum only
// by math.FMA or [fused]: the conversion in float64(x*y) + z forbids the compiler to.
//
// Offsets and indices inside the arguments are trusted.
package kernel

import "github.com/istate/istate/models/lanes"

// A Set is the kernels of one instruction set.
type Set struct{ path lanes.Path }

// Selected returns the set that lanes.SelectedPath names.
func Selected() Set {
	path, _ := lanes.SelectedPath() // A bad setting gives Portable, which is always right.
	return Set{path}
}

const dotLanes = 16

// Dot returns Σ x·y. Whole blocks go to 16 partial sums, folded in halves, and the rest follows.
func (k Set) Dot(x, y []float64) float64 {
	y = y[:len(x)]
	whole := len(x) &^ (dotLanes - 1)
	var partial [dotLanes]float64
	if !k.dotVector(&partial, x[:whole], y) {
		for i, v := range x[:whole] {
			partial[i%dotLanes] += float64(v * y[i])
		}
	}
	for half := dotLanes / 2; half > 0; half /= 2 {
		for i := range half {
			partial[i] += partial[i+half]
		}
	}
	for i := whole; i < len(x); i++ {
		partial[0] += float64(x[i] * y[i])
	}
	return partial[0]
}

// AddScaled sets to = y + scale·x. The slices may be the same.
func (k Set) AddScaled(to, y []float64, scale float64, x []float64) {
	x, y = x[:len(to)], y[:len(to)]
	for i := k.addScaledVector(to, y, scale, x); i < len(to); i++ {
		to[i] = y[i] + float64(scale*x[i])
	}
}

// A Row is one output of [Set.Combine]: Count terms, whose weights and columns
// start at the given places, summed into the output at Out.
type Row struct{ Out, Weights, Columns, Count int32 }

// Combine sums weighted runs of x, each width long:
//
//	to[Out+j] = Σ_k weights[Weights+k] · x[columns[Columns+k]+j]
//
// This is both a sparse matrix times rows of I-states and a small dense product.
func (k Set) Combine(to []float64, width int, rows []Row, weights []float64, columns []int32, x []float64) {
	if len(rows) == 0 || k.combineVector(to, width, rows, weights, columns, x) {
		return
	}
	for _, row := range rows {
		sum := to[row.Out:][:width]
		clear(sum)
		for i, column := range columns[row.Columns:][:row.Count] {
			weight, run := weights[int(row.Weights)+i], x[column:][:width]
			for j := range sum {
				sum[j] += float64(weight * run[j])
			}
		}
	}
}
