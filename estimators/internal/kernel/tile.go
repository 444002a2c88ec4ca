package kernel

// TileWidth is how many numbers [Set.AddTile] takes side by side.
const TileWidth = 16

// AddTile is [Set.Combine] for rows of one small width and few terms. It weighs each lane of the sum, and adds it to a base, which may be to itself:
//
//	to[Out+j] = base[Out+j] + lanes[j] · Σ_k weights[Weights+k] · x[columns[Columns+k]+j]
func (k Set) AddTile(to, base []float64, lanes *[TileWidth]float64, rows []Row, weights []float64, columns []int32, x []float64) {
	if len(rows) == 0 || k.addTileVector(to, base, lanes, rows, weights, columns, x) {
		return
	}
	for _, row := range rows {
		var sum [TileWidth]float64
		for i, column := range columns[row.Columns:][:row.Count] {
			weight, run := weights[int(row.Weights)+i], (*[TileWidth]float64)(x[column:])
			for j := range sum {
				sum[j] += float64(weight * run[j])
			}
		}
		out, from := (*[TileWidth]float64)(to[row.Out:]), (*[TileWidth]float64)(base[row.Out:])
		for j := range out {
			out[j] = from[j] + float64(lanes[j]*sum[j])
		}
	}
}
