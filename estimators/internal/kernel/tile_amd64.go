package kernel

import "github.com/istate/istate/models/lanes"

// The rows are too short to gain from wider registers, so AVX2 serves for AVX-512 too.
func (k Set) combineTileVector(to []float64, add bool, scale *[TileWidth]float64, rows []Row, weights []float64, columns []int32, x []float64) bool {
	if k.path == lanes.Portable || len(columns) == 0 {
		return false
	}
	combineTileAVX2(&to[0], add, scale, &rows[0], len(rows), &weights[0], &columns[0], &x[0])
	return true
}

//go:noescape
func combineTileAVX2(to *float64, add bool, scale *[TileWidth]float64, rows *Row, n int, weights *float64, columns *int32, x *float64)
