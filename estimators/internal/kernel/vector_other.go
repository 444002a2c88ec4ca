//go:build !amd64 && !arm64

package kernel

func (Set) dotVector(*[dotLanes]float64, []float64, []float64) bool { return false }

func (Set) addScaledVector([]float64, []float64, float64, []float64) int { return 0 }

func (Set) addRowsVector([]float64, []float64, []float64) int { return 0 }

func (Set) returnsVector([]float64, []float64, []float64, float64, float64) int { return 0 }

func (Set) combineVector([]float64, int, []Row, []float64, []int32, []float64) bool { return false }

func (*IStates) advanceVector([]float32, []float32, []int32, int) int { return 0 }

func (*IStates) chooseVector([]int32, []float32, []float32, []float32) int { return 0 }

func (*IStates) retreatVector([]float32, *Adjoints, *Steps) bool { return false }

func (Set) weighVector(*Steps, []float64, []float32) int { return 0 }

func (Set) adjointLanes(int) int { return 1 }

func (Set) filterVector([]Vector, *Vector, float32, *Flow, []Vector, []Vector, []Vector) bool {
	return false
}

func (Set) logitsVector(*Quad, []Vector, [][4]float32) bool { return false }

func (Set) correlateVector([]Quad, []Vector, []Quad) bool { return false }

func (Set) combineTileVector([]float64, bool, *[TileWidth]float64, []Row, []float64, []int32, []float64) bool {
	return false
}

func (Set) combineFusedVector([]float64, int, []Row, []float64, []int32, []float64) bool {
	return false
}
