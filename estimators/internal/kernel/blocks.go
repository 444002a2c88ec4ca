package kernel

import "math"

// MinFusedWidth is the least width for which [Set.CombineFused] has vector code.
const MinFusedWidth = 4

// CombineFused is [Set.Combine] with each product fused into its sum. It is the quicker
// where neighbouring rows have the same columns, as the rows of a product by a dense block do.
func (k Set) CombineFused(to []float64, width int, rows []Row, weights []float64, columns []int32, x []float64) {
	if len(rows) == 0 || k.combineFusedVector(to, width, rows, weights, columns, x) {
		return
	}
	for _, row := range rows {
		sum := to[row.Out:][:width]
		clear(sum)
		for i, column := range columns[row.Columns:][:row.Count] {
			weight, run := weights[int(row.Weights)+i], x[column:][:width]
			for j := range sum {
				sum[j] = math.FMA(weight, run[j], sum[j])
			}
		}
	}
}
