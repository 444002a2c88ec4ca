package kernel

// TileWidth is how many numbers [Set.CombineTile] takes side by side.
const TileWidth = 16

// CombineTile is [Set.Combine] for rows of one small width and few terms. It may weigh each lane of the sum, unless lanes is nil, and add it to what is there:
//
//	to[Out+j] = (to[Out+j] or nothing) + lanes[j] · Σ_k weights[Weights+k] · x[columns[Columns+k]+j]
func (k Set) CombineTile(to []float64, add bool, lanes *[TileWidth]float64, rows []Row, weights []float64, columns []int32, x []float64) {
	if len(rows) == 0 || k.combineTileVector(to, add, lanes, rows, weights, columns, x) {
		return
	}
	for _, row := range rows {
		var sum [TileWidth]float64
		for i, column := range columns[row.Columns:][:row.Count] {
			weight, run := weights[int(row.Weights)+i], (*[TileWidth]float64)(x[column:])
			for j := range sum {
				if i == 0 { // Adding to zero would be a sixth of the work.
					sum[j] = float64(weight * run[j])
				} else {
					sum[j] += float64(weight * run[j])
				}
			}
		}
		out := (*[TileWidth]float64)(to[row.Out:])
		for j := range sum {
			if lanes != nil {
				sum[j] = float64(sum[j] * lanes[j])
			}
			if add {
				sum[j] += out[j]
			}
		}
		*out = sum
	}
}
