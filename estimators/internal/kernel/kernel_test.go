package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/istate/istate/models/lanes"
)

func normals(random *rand.Rand, count int) []float64 {
	values := make([]float64, count)
	for i := range values {
		values[i] = random.NormFloat64()
	}
	return values
}

// sameOnEveryPath gives compute the same random numbers for each path.
func sameOnEveryPath(t *testing.T, size int, compute func(Set, *rand.Rand) []float64) {
	t.Helper()
	run := func(path lanes.Path) []float64 { return compute(Set{path}, rand.New(rand.NewPCG(uint64(size), 1))) }
	for _, path := range lanes.Paths()[1:] {
		if !slices.Equal(run(path), run(lanes.Portable)) {
			t.Errorf("at size %d, %v differs from the portable path", size, path)
		}
	}
}

func TestCombiningAtEveryWidth(t *testing.T) {
	for width := 1; width <= 90; width++ {
		sameOnEveryPath(t, width, func(k Set, random *rand.Rand) []float64 {
			const count, terms = 9, 12
			var rows []Row
			for i := range count { // Some neighbours share their columns, and some rows are empty.
				row := Row{Out: int32(i * (width + 1)), Weights: random.Int32N(terms / 2), Columns: random.Int32N(2), Count: 3 * random.Int32N(3)}
				rows = append(rows, row)
			}
			columns := make([]int32, terms)
			for i := range columns {
				columns[i] = random.Int32N(50)
			}
			weights, x := normals(random, terms), normals(random, 50+width)
			plain, fused := normals(random, count*(width+1)), normals(random, count*(width+1)) // The gaps between rows must stay as they are.
			k.Combine(plain, width, rows, weights, columns, x)
			k.CombineFused(fused, width, rows, weights, columns, x)
			return slices.Concat(plain, fused)
		})
	}
}

func TestRowsForEveryNumberOfChains(t *testing.T) {
	for chains := 1; chains <= 40; chains++ {
		sameOnEveryPath(t, chains, func(k Set, random *rand.Rand) []float64 {
			const steps = 7
			rows, weights, sums, carry := normals(random, steps*chains), normals(random, steps), normals(random, chains), normals(random, chains)
			k.AddRows(sums, weights, rows)
			k.Returns(rows, carry, weights, 0.25, 0.9)
			return slices.Concat(rows, sums, carry)
		})
	}
}

func TestReturnsThatDecayToNothing(t *testing.T) {
	sameOnEveryPath(t, 0, func(k Set, random *rand.Rand) []float64 {
		const steps, chains = 30, 32
		rows, carry := make([]float64, steps*chains), normals(random, chains)
		k.Returns(rows, carry, normals(random, steps), 0, 0.1)
		if slices.Max(carry) != 0 || slices.Min(carry) != 0 {
			t.Errorf("%v leaves %v", k.path, carry)
		}
		return rows
	})
}

func TestDotAndAddScaledAtEveryLength(t *testing.T) {
	for length := range 70 {
		sameOnEveryPath(t, length, func(k Set, random *rand.Rand) []float64 {
			x, y := normals(random, length), normals(random, length)
			k.AddScaled(y, y, 0.3, x)
			return append(y, k.Dot(x, y))
		})
	}
}

func TestTiles(t *testing.T) {
	for variant := range 4 {
		sameOnEveryPath(t, variant, func(k Set, random *rand.Rand) []float64 {
			var scale *[TileWidth]float64
			if variant >= 2 {
				scale = (*[TileWidth]float64)(normals(random, TileWidth))
			}
			var rows []Row
			for count := range int32(4) {
				rows = append(rows, Row{Out: count * TileWidth, Weights: count, Columns: 3 - count, Count: count})
			}
			to := normals(random, len(rows)*TileWidth)
			k.CombineTile(to, variant%2 == 1, scale, rows, normals(random, 6), []int32{9, 0, 31, 4}, normals(random, 50))
			return to
		})
	}
}
