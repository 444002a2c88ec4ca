// Package lanes draws random outcomes for many independent chains at once.
// Its vector code and its portable code give the same bits.
package lanes

import (
	"fmt"
	"os"
	"slices"

	"golang.org/x/sys/cpu"
)

// A Path is an instruction set that kernels can run on.
type Path int

// The paths, slowest first.
const (
	Portable Path = iota
	AVX2
	AVX512
)

// PathVariable names the environment variable that caps the path in use.
const PathVariable = "ISTATE_KERNELS"

var pathNames = []string{"portable", "avx2", "avx512"}

func (p Path) String() string { return pathNames[p] }

// Paths returns the paths that this machine has, slowest first.
func Paths() []Path {
	switch {
	case !hasAssembly || !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return []Path{Portable}
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL:
		return []Path{Portable, AVX2, AVX512}
	default:
		return []Path{Portable, AVX2}
	}
}

// SelectedPath returns the fastest path that the machine has and
// $ISTATE_KERNELS allows. A value that names no path gives an error and [Portable].
func SelectedPath() (Path, error) {
	best, name := slices.Max(Paths()), os.Getenv(PathVariable)
	if name == "" {
		return best, nil
	}
	limit := slices.Index(pathNames, name)
	if limit < 0 {
		return Portable, fmt.Errorf("%s is %q, but must be one of %q", PathVariable, name, pathNames)
	}
	return min(best, Path(limit)), nil
}
