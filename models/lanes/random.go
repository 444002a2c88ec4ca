package lanes

import (
	"math/bits"
	"math/rand/v2"
)

// blockLanes is the number of lanes that vector code takes at a time.
const blockLanes = 16

// Random gives each lane its own random numbers. They come from 16 xoshiro128++ generators (Blackman
// and Vigna, 2018), which is as many as stay in registers. Lanes that are 16 apart take turns at one.
type Random struct {
	// state holds the generators' four words, word by word.
	state [4][blockLanes]uint32
	aims  []aim
	lanes int
	path  Path
}

// An aim is vector code's note of a block of lanes, halfway through a step: each one's
// random word, the slot of the cell that the word points to, and that cell's offset in words.
type aim struct{ word, slot, offset [blockLanes]uint32 } //nolint:unused // Assembly uses them.

// NewRandom returns generators for a number of lanes, seeded with 0.
func NewRandom(lanes int) *Random {
	path, _ := SelectedPath() // A bad setting gives Portable, which is always right.
	r := &Random{aims: make([]aim, lanes/blockLanes), lanes: lanes, path: path}
	r.Seed(0)
	return r
}

// Seed restarts every lane's stream.
func (r *Random) Seed(seed uint64) {
	var source rand.PCG
	source.Seed(seed, ^seed)
	for word := range r.state {
		for generator := range blockLanes {
			r.state[word][generator] = uint32(source.Uint64())
		}
	}
}

// Uniform gives each lane a number in [0, 1), a multiple of 2^-24.
func (r *Random) Uniform(to []float32) {
	to = to[:r.lanes]
	for lane := r.uniformVector(to); lane < len(to); lane++ {
		to[lane] = float32(r.next(lane)>>8) * 0x1p-24
	}
}

func (r *Random) next(lane int) uint32 {
	b, i := &r.state, uint(lane)%blockLanes
	s0, s1, s2, s3 := b[0][i], b[1][i], b[2][i]^b[0][i], b[3][i]^b[1][i]
	result := bits.RotateLeft32(s0+b[3][i], 7) + s0
	b[0][i], b[1][i], b[2][i], b[3][i] = s0^s3, s1^s2, s2^s1<<9, bits.RotateLeft32(s3, 11)
	return result
}
