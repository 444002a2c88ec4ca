// Package lanes draws random outcomes for many independent chains at once.
// Its vector code and its portable code give the same bits.
package lanes

import (
	"fmt"
	"os"
	"slices"
)

// A Path is an instruction set that kernels can run on.
type Path int

// The paths. Those of one architecture are in order, slowest first.
const (
	Portable Path = iota
	AVX2
	AVX512
	NEON
)

// PathVariable names the environment variable that caps the path in use.
const PathVariable = "ISTATE_KERNELS"

var pathNames = []string{"portable", "avx2", "avx512", "neon"}

func (p Path) String() string { return pathNames[p] }

// Paths returns the paths that this machine has, slowest first.
func Paths() []Path { return append([]Path{Portable}, vectorPaths()...) }

// SelectedPath returns the fastest path that the machine has and
// $ISTATE_KERNELS allows. Another architecture's path allows only [Portable].
// A value that names no path gives that too, and an error.
func SelectedPath() (Path, error) {
	best, name := slices.Max(Paths()), os.Getenv(PathVariable)
	if name == "" {
		return best, nil
	}
	limit := slices.Index(pathNames, name)
	if limit < 0 {
		return Portable, fmt.Errorf("%s is %q, but must be one of %q", PathVariable, name, pathNames)
	}
	if (best == NEON) != (Path(limit) == NEON) {
		return Portable, nil
	}
	return min(best, Path(limit)), nil
}
