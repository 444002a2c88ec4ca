package kernel

import "github.com/istate/istate/models/lanes"

// The rows are too short to gain from wider registers, so AVX2 serves for AVX-512 too.
func (k Set) addTileVector(to, base []float64, scale *[TileWidth]float64, rows []Row, weights []float64, columns []int32, x []float64) bool {
	if k.path == lanes.Portable || len(columns) == 0 {
		return false
	}
	addTileAVX2(&to[0], &base[0], scale, &rows[0], len(rows), &weights[0], &columns[0], &x[0])
	return true
}

//go:noescape
func addTileAVX2(to, base *float64, scale *[TileWidth]float64, rows *Row, n int, weights *float64, columns *int32, x *float64)
