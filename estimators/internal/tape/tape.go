// Package tape saves work in progress, so that it can go on later with the same bits.
//
// A type lists its state once, in a method that is given a [Tape]. The same method
// saves that state or loads it, as the tape decides, so the two cannot come to differ.
package tape

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/istate/istate/models"
)

// format starts every tape. What follows is laid out by the code, which is part of a checkpoint's key.
const format = 1

type mode int

const (
	measuring mode = iota
	saving
	loading
)

// A Tape is being saved or loaded.
type Tape struct {
	mode mode
	data []byte
	// at is how many bytes have been gone through.
	at       int
	policies Shared[models.Policy]
}

// Save returns the state that a function lists. It calls the function twice, first to measure, since a state may take much of the memory.
func Save(list func(*Tape)) []byte {
	measured := &Tape{mode: measuring, at: 1}
	list(measured)
	t := &Tape{mode: saving, data: make([]byte, measured.at), at: 1}
	t.data[0] = format
	list(t)
	return t.data
}

// IsLoadable reports whether some data is a tape of this format.
func IsLoadable(data []byte) bool { return len(data) > 0 && data[0] == format }

// Load reverses [Save]. After an error, the state is of no use.
func Load(data []byte, list func(*Tape)) (err error) {
	t := &Tape{mode: loading, data: data, at: 1}
	defer func() {
		if fault := recover(); fault != nil || t.at != len(data) {
			err = fmt.Errorf("the checkpoint is not of this work: %d of its %d bytes were read (%v)", t.at, len(data), fault)
		}
	}()
	list(t)
	return nil
}

// Loading reports whether the state is being replaced. Whatever follows from it must then be worked out again.
func (t *Tape) Loading() bool { return t.mode == loading }

// whole takes a number as a varint.
func (t *Tape) whole(n int64) int64 {
	var size int
	switch t.mode {
	case measuring:
		var room [binary.MaxVarintLen64]byte
		size = binary.PutVarint(room[:], n)
	case saving:
		size = binary.PutVarint(t.data[t.at:], n)
	case loading:
		if n, size = binary.Varint(t.data[t.at:]); size <= 0 {
			panic("it ends too soon")
		}
	}
	t.at += size
	return n
}

// Ints takes whole numbers.
func Ints[T ~int | ~int32 | ~int64 | ~uint8 | ~uint64](t *Tape, numbers ...*T) {
	for _, n := range numbers {
		if value := t.whole(int64(*n)); t.Loading() {
			*n = T(value)
		}
	}
}

// Floats takes numbers, bit for bit.
func Floats(t *Tape, numbers ...*float64) {
	for _, n := range numbers {
		switch t.mode {
		case saving:
			binary.LittleEndian.PutUint64(t.data[t.at:], math.Float64bits(*n))
		case loading:
			*n = math.Float64frombits(binary.LittleEndian.Uint64(t.data[t.at:]))
		}
		t.at += 8
	}
}

// Bools takes truth values.
func Bools(t *Tape, flags ...*bool) {
	for _, flag := range flags {
		bit := 0
		if *flag {
			bit = 1
		}
		Ints(t, &bit)
		if t.Loading() {
			*flag = bit == 1
		}
	}
}

// Slice takes a slice, which may be nil, and has a function take each element.
func Slice[T any](t *Tape, items *[]T, each func(*T)) {
	length := len(*items)
	if *items == nil {
		length = -1
	}
	Ints(t, &length)
	switch {
	case length > len(t.data) && t.Loading():
		panic("a slice is longer than the tape")
	case length < 0 && t.Loading():
		*items = nil
	case t.Loading():
		*items = make([]T, length)
	}
	for i := range *items {
		each(&(*items)[i])
	}
}

// IntSlices takes slices of whole numbers.
func IntSlices[T ~int | ~int32 | ~uint8](t *Tape, lists ...*[]T) {
	for _, list := range lists {
		Slice(t, list, func(n *T) { Ints(t, n) })
	}
}

// Texts takes strings.
func Texts(t *Tape, texts ...*string) {
	for _, text := range texts {
		letters := []byte(*text)
		if IntSlices(t, &letters); t.Loading() {
			*text = string(letters)
		}
	}
}

// FloatSlices takes slices of numbers.
func FloatSlices(t *Tape, lists ...*[]float64) {
	for _, list := range lists {
		Slice(t, list, func(n *float64) { Floats(t, n) })
	}
}

// Pointer takes a pointer, which may be nil, and has a function take what it points to.
func Pointer[T any](t *Tape, pointer **T, target func(*T)) {
	present := *pointer != nil
	Bools(t, &present)
	switch {
	case t.Loading() && present:
		*pointer = new(T)
	case t.Loading():
		*pointer = nil
	}
	if present {
		target(*pointer)
	}
}

// A Shared takes pointers of which some may be equal, and keeps them so. It is meant for a few. The zero value is ready to use.
type Shared[T any] struct{ known []*T }

// Pointer is the package's [Pointer], but takes each target only once.
func (s *Shared[T]) Pointer(t *Tape, pointer **T, target func(*T)) {
	place := slices.Index(s.known, *pointer)
	Ints(t, &place)
	if place < 0 {
		Pointer(t, pointer, target)
		s.known = append(s.known, *pointer)
	} else if t.Loading() {
		*pointer = s.known[place]
	}
}

// Random takes a generator.
func Random(t *Tape, source *rand.PCG) {
	state, _ := source.MarshalBinary() // It never fails.
	IntSlices(t, &state)
	if t.Loading() {
		if err := source.UnmarshalBinary(state); err != nil {
			panic(err)
		}
	}
}

// Policies takes some agents' policies, which have sampled memory or are nil. Pointers that are equal stay so, through the whole tape.
func Policies(t *Tape, agents []models.Agent, policies ...**models.Policy) {
	for _, policy := range policies {
		t.policies.Pointer(t, policy, func(p *models.Policy) { t.policy(agents, p) })
	}
}

func (t *Tape) policy(agents []models.Agent, p *models.Policy) {
	var topologies []models.Topology
	for _, c := range p.Controllers {
		topologies = append(topologies, c.Next)
	}
	Slice(t, &topologies, func(next *models.Topology) {
		Slice(t, (*[][][]int)(next), func(rows *[][]int) {
			Slice(t, rows, func(successors *[]int) { IntSlices(t, successors) })
		})
	})
	if t.Loading() {
		shaped, err := models.NewPolicy(agents, topologies...)
		if err != nil {
			panic(err)
		}
		*p = *shaped
	}
	parameters := p.Parameters()
	for i := range parameters {
		Floats(t, &parameters[i])
	}
}
