package lanes

import (
	"fmt"
	"math"
	"math/bits"
)

// An Outcome is one thing that a row of a [Machine] can do.
type Outcome struct {
	Probability   float64
	State, Output int32
}

// A Machine is a stochastic automaton. A lane in some state, given an input,
// draws an outcome from row state+input, which sets its state and its output.
// Worlds, sensors and sampled controllers are all machines.
//
// Rows are alias tables (Walker, 1977) whose width is a power of two, so a
// draw takes one random word. Probabilities are kept to 2^-32.
type Machine struct {
	cells   []cell // by slot
	lastRow uint32
	// Each count of bits has a mask of that many low bits.
	widthBits, widthMask   uint32
	outputBits, outputMask uint32

	// Vector code needs rows of one width and payloads that fit a word. Where
	// padding would waste too much, first locates each row; where payloads do
	// not fit, states holds their other half.
	first        []uint32
	states       []int32
	vectorizable bool

	weights      []uint64
	small, large []uint32
}

// A cell is one column of a row. It holds all that a draw needs, so that a draw waits for memory only once.
type cell struct {
	// split's high bits are the chance of keeping the column, and its low bits name its alias, the column to take otherwise.
	split uint32
	// kept and alias are the payloads of those two columns. A payload is state<<outputBits | output.
	kept, alias uint32
}

const (
	maxSlots = math.MaxInt32
	// maxVectorSlots keeps a cell's offset, in words, within the 32 bits that vector code has for it.
	maxVectorSlots = math.MaxUint32 / 3
)

// CheckMachine returns an error if [NewMachine] cannot make a machine of this shape.
func CheckMachine(rows int, width func(row int) int) error {
	slots := 0
	for row := 0; row < rows && slots <= maxSlots; row++ {
		slots += 1 << bitsFor(width(row))
	}
	if slots > maxSlots {
		return fmt.Errorf("a sampling table of %d rows has more outcomes than the limit of %d", rows, maxSlots)
	}
	return nil
}

// NewMachine returns a machine with a number of rows, each with room for
// width(row) outcomes. States and outputs stay below the given bounds.
// Every row must be set before it is used. It panics on a shape that [CheckMachine] refuses.
func NewMachine(rows int, width func(row int) int, states, outputs int) *Machine {
	if err := CheckMachine(rows, width); err != nil {
		panic(err)
	}
	m := &Machine{lastRow: uint32(rows - 1), outputBits: bitsFor(outputs)}
	first := make([]uint32, rows+1)
	for row := range rows {
		need := bitsFor(width(row))
		m.widthBits = max(m.widthBits, need)
		first[row+1] = first[row] + 1<<need
	}
	slots := rows << m.widthBits
	if ragged := int(first[rows]); slots > min(max(4*ragged, 1<<20), maxSlots) {
		m.first, slots = first, ragged
	}
	m.cells = make([]cell, slots, slots+1) // Vector code reads a word past each cell.
	if m.outputBits+bitsFor(states) > 32 {
		m.states = make([]int32, slots)
	}
	m.widthMask = 1<<m.widthBits - 1
	m.outputMask = 1<<m.outputBits - 1
	m.vectorizable = m.first == nil && m.states == nil && slots <= maxVectorSlots
	m.weights = make([]uint64, 1<<m.widthBits)
	return m
}

func bitsFor(count int) uint32 { return uint32(bits.Len(uint(max(count, 1) - 1))) }

// Slots returns a bound on slot numbers. A slot is one outcome of one row.
func (m *Machine) Slots() int { return len(m.cells) }

// FirstSlot returns the slot of a row's first outcome. The others follow it.
func (m *Machine) FirstSlot(row int) int {
	first, _ := m.span(uint32(row))
	return int(first)
}

func (m *Machine) span(row uint32) (first, width uint32) {
	if m.first != nil {
		return m.first[row], m.first[row+1] - m.first[row]
	}
	return row << m.widthBits, 1 << m.widthBits
}

// Set gives a row its outcomes, whose probabilities must sum to 1.
func (m *Machine) Set(row int, outcomes []Outcome) {
	first, width := m.span(uint32(row))
	weights := m.weights[:width]
	clear(weights)
	total, likeliest := uint64(0), 0
	for i, o := range outcomes {
		slot := int(first) + i
		m.cells[slot].kept = uint32(o.State)<<m.outputBits | uint32(o.Output)
		if m.states != nil {
			m.states[slot] = o.State
		}
		weights[i] = uint64(int64(float64(o.Probability*0x1p32) + 0.5))
		total += weights[i]
		if weights[i] > weights[likeliest] {
			likeliest = i
		}
	}
	// With an exact total, no column is left over to be drawn against its weight.
	weights[likeliest] += 1<<32 - total
	m.fillAliases(m.cells[first:first+width], weights)
}

func (m *Machine) fillAliases(cells []cell, weights []uint64) {
	shift := bitsFor(len(cells))
	full := uint64(1) << (32 - shift)
	small, large := m.small[:0], m.large[:0]
	for column, weight := range weights {
		cells[column].split = uint32(column) // Its own alias, unless it turns out small.
		cells[column].alias = cells[column].kept
		if weight < full {
			small = append(small, uint32(column))
		} else {
			large = append(large, uint32(column))
		}
	}
	for len(small) > 0 && len(large) > 0 {
		short, donor := small[len(small)-1], large[len(large)-1]
		small = small[:len(small)-1]
		cells[short].split = uint32(weights[short])<<shift | donor
		cells[short].alias = cells[donor].kept
		weights[donor] -= full - weights[short]
		if weights[donor] < full {
			small = append(small, donor)
			large = large[:len(large)-1]
		}
	}
	m.small, m.large = small, large
}

// Step advances each of random's lanes. It updates states, and writes each
// lane's output and the slot that it drew. A row past the end counts as the last.
func (m *Machine) Step(random *Random, states, inputs, outputs, slots []int32) {
	n := random.lanes
	done := 0
	if m.vectorizable && n > 0 {
		done = m.stepVector(random, &states[:n][0], &inputs[:n][0], &outputs[:n][0], &slots[:n][0])
	}
	if done < n {
		m.stepFrom(done, random, states[:n], inputs[:n], outputs[:n], slots[:n])
	}
}

// stepFrom is Step, from one lane to the last.
func (m *Machine) stepFrom(lane int, random *Random, states, inputs, outputs, slots []int32) {
	for ; lane < len(states); lane++ {
		first, width := m.span(min(uint32(states[lane]+inputs[lane]), m.lastRow))
		word, mask := random.next(lane), width-1
		cell := &m.cells[first+word&mask]
		// A branch here could not be predicted.
		keep := uint32((uint64(word|mask) - uint64(cell.split)) >> 32)
		slot := first + (word&keep|cell.split&^keep)&mask
		payload := cell.kept&keep | cell.alias&^keep
		slots[lane] = int32(slot)
		states[lane] = int32(payload >> m.outputBits)
		outputs[lane] = int32(payload & m.outputMask)
		if m.states != nil {
			states[lane] = m.states[slot]
		}
	}
}
