package kernel

import "github.com/istate/istate/models/lanes"

func (k Set) combineFusedVector(to []float64, width int, rows []Row, weights []float64, columns []int32, x []float64) bool {
	if k.path == lanes.Portable || len(columns) == 0 || width < MinFusedWidth {
		return false
	}
	perRegister, combine := 4, combineFusedAVX2
	if k.path == lanes.AVX512 && width >= 8 {
		perRegister, combine = 8, combineFusedAVX512
	}
	for done := 0; done < width; done += combineRegisters * perRegister {
		count := min(width-done, combineRegisters*perRegister)
		combine(&to[done], &x[done], &rows[0], len(rows), &weights[0], &columns[0], (count-1)/perRegister, count-perRegister)
	}
	return true
}

//go:noescape
func combineFusedAVX2(to, x *float64, rows *Row, n int, weights *float64, columns *int32, whole, tail int)

//go:noescape
func combineFusedAVX512(to, x *float64, rows *Row, n int, weights *float64, columns *int32, whole, tail int)
