package kernel

import (
	"fmt"
	"math"

	"github.com/istate/istate/models/lanes"
)

// IStates holds one controller's tables, and takes Exp-GPOMDP's steps with them, for many chains at once.
//
// A chain's forecast is what one step works out: α, the probability of each I-state, and then at ChancesAt
// the chance of each action. Both are linear in the α before. Forecasts are Width values apart.
type IStates struct {
	Set
	Shape
	Width, ChancesAt int
	// Stride is how far apart the rows of the tables are, and of adjoints. Each has a value for every I-state.
	Stride int

	// Each observation has a row for each move and then one for each action. Unused moves have probability zero.
	// An action's probability, or chance, is Σ_h ω(h|g,y)·μ(u|h,y). Only the moves' rows of next are used.
	probability []float32
	next        []int32

	// matrix is those tables written out, zeros and all, for the columns of a forecast from matrixFrom on.
	// Vector code takes two I-states at a time, so it is by [observation][pair of I-states][column][which of the pair].
	matrix     []float32
	matrixFrom int
}

// A Shape is the size of a controller. Degree is the most moves from one I-state on one observation.
type Shape struct{ Observations, Count, Degree, Actions int }

const (
	// floor is added to every column of a forecast. It keeps α clear of slow denormals, and is far below float32's rounding of a sum that is 1.
	floor = 0x1p-50
	// A forecast's columns come in groups of this many.
	groupColumns = 8
)

// Check returns an error if a table's offsets, in bytes, would pass 32 bits.
func (s Shape) Check() error {
	const most = math.MaxInt32 / 4
	rows := s.Degree + roundUp(s.Actions, groupColumns)
	if size := float64(s.Observations) * float64(rows) * float64(roundUp(s.Count, 16)); size > most {
		return fmt.Errorf("%d I-states are too many to simulate: a table has %.3g entries, and the limit is %d", s.Count, size, most)
	}
	return nil
}

// hasDenseMoves reports whether it is quicker to multiply by the moves' zeros than to skip them.
// The two round differently, so it depends on the shape alone.
func (s Shape) hasDenseMoves() bool {
	const entriesPerMove, cachedEntries = 24, 1 << 19
	entries := float64(s.Observations) * float64(s.Count) * float64(s.Count)
	return s.Count <= 4*s.Degree || s.Count <= entriesPerMove*s.Degree && entries <= cachedEntries
}

// NewIStates returns tables in which every probability is zero.
func (k Set) NewIStates(shape Shape) *IStates {
	t := &IStates{Set: k, Shape: shape, ChancesAt: shape.Count, Stride: roundUp(shape.Count, k.adjointLanes(shape.Count))}
	if !shape.hasDenseMoves() {
		t.ChancesAt = roundUp(shape.Count, groupColumns)
		t.matrixFrom = t.ChancesAt
	}
	t.Width = roundUp(t.ChancesAt+shape.Actions, groupColumns)
	t.probability = Aligned[float32](shape.Observations * (shape.Degree + shape.Actions) * t.Stride)
	t.next = Aligned[int32](len(t.probability))
	t.matrix = Aligned[float32](shape.Observations * t.pairs() * t.pairStride())
	return t
}

func roundUp(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }

func (t *IStates) pairs() int { return (t.Count + 1) / 2 }

func (t *IStates) pairStride() int { return 2 * (t.Width - t.matrixFrom) }

// columnAt returns where a column's two entries are, among those of a pair.
func (t *IStates) columnAt(column int) int {
	column -= t.matrixFrom
	if t.path == lanes.AVX2 { // Its shuffles cannot cross a register's halves, so the middle quarters of each group trade places.
		column += [groupColumns]int{0, 0, 2, 2, -2, -2, 0, 0}[column%groupColumns]
	}
	return 2 * column
}

// MoveAt returns the place of one of g's moves on observation y, in the tables and in their slopes.
func (t *IStates) MoveAt(y, g, move int) int { return (y*(t.Degree+t.Actions)+move)*t.Stride + g }

// ChanceAt does the same for the chance of an action.
func (t *IStates) ChanceAt(y, g, action int) int { return t.MoveAt(y, g, t.Degree+action) }

// SetMove makes one of g's moves on observation y lead to h.
func (t *IStates) SetMove(y, g, move, h int, probability float32) {
	at := t.MoveAt(y, g, move)
	t.next[at] = int32(h)
	t.probability[at] = probability
	t.setEntry(y, g, h, probability)
}

// SetChance sets the chance of an action, given the observation and the I-state before the move.
func (t *IStates) SetChance(y, g, action int, chance float32) {
	t.probability[t.ChanceAt(y, g, action)] = chance
	t.setEntry(y, g, t.ChancesAt+action, chance)
}

func (t *IStates) setEntry(y, g, column int, value float32) {
	if column >= t.matrixFrom {
		t.matrix[(y*t.pairs()+g/2)*t.pairStride()+t.columnAt(column)+g%2] = value
	}
}

// NewForecasts returns room for so many forecasts. Vector code may read a little way past the last.
func (t *IStates) NewForecasts(count int) []float32 {
	return Aligned[float32](count*t.Width + groupColumns)[:count*t.Width]
}

// NewSlopes returns a slope of zero for each probability.
func (t *IStates) NewSlopes() []float32 { return Aligned[float32](len(t.probability)) }
