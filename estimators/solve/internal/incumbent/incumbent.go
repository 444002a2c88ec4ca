// Package incumbent holds the best that a search knows: a controller of each size, and a bound.
// It has the only rule for the gap between them. All its values are in the user's terms.
package incumbent

import (
	"math"
	"slices"
	"sync"

	"github.com/istate/istate/estimators/internal/tape"
	"github.com/istate/istate/estimators/solve/internal/problem"
	"github.com/istate/istate/estimators/solve/internal/reshape"
	"github.com/istate/istate/models"
)

// An Entry is a controller and its exact value.
type Entry struct {
	Policy *models.Policy
	Value  float64
	// Evaluations is how many gradients had been computed when it was found.
	Evaluations int
}

// An Incumbent may be used by several goroutines.
type Incumbent struct {
	problem *problem.Problem
	// limit is the most I-states that the user allows. Larger controllers are kept too, for methods to go on from.
	limit   int
	observe func(best Entry, bound float64)

	mu sync.Mutex
	// sizes is in order of size, and each is better than all that are smaller.
	sizes []Entry
	bound float64
	// attainable is the most that some policy is thought to earn, whatever its size.
	attainable float64
}

// New returns an incumbent that knows nothing. Observe, if it is not nil, is told of each better answer, one call at a time.
func New(p *problem.Problem, limit int, observe func(best Entry, bound float64)) *Incumbent {
	return &Incumbent{problem: p, limit: limit, observe: observe, bound: math.Inf(1), attainable: math.Inf(-1)}
}

// UpTo returns the best controller with at most so many I-states. If there is none, its Policy is nil and its Value -Inf.
func (in *Incumbent) UpTo(istates int) Entry {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.upTo(istates)
}

// Answer returns the best controller within the user's limit. A method must not ask, or its work would depend on that limit.
func (in *Incumbent) Answer() Entry { return in.UpTo(in.limit) }

func (in *Incumbent) upTo(istates int) Entry {
	for _, e := range slices.Backward(in.sizes) {
		if e.Policy.IStates() <= istates {
			return e
		}
	}
	return Entry{Value: math.Inf(-1)}
}

// Add takes a controller, unless one that is no larger is as good. It reports whether it did.
func (in *Incumbent) Add(e Entry) (taken bool) {
	in.mu.Lock()
	defer in.mu.Unlock()
	size := e.Policy.IStates()
	if rival := in.upTo(size); rival.Policy != nil && !in.beats(e, rival) {
		return false
	}
	in.sizes = slices.DeleteFunc(in.sizes, func(other Entry) bool {
		return other.Policy.IStates() >= size && in.beats(e, other)
	})
	place, _ := slices.BinarySearchFunc(in.sizes, size, func(other Entry, size int) int {
		return other.Policy.IStates() - size
	})
	in.sizes = slices.Insert(in.sizes, place, e)
	if in.observe != nil && in.upTo(in.limit).Policy == e.Policy {
		in.observe(e, in.boundAbove(e.Value))
	}
	return true
}

// beats prefers, of two controllers that have the same value, the smaller, then one that never chooses at random, and then the first.
func (in *Incumbent) beats(e, other Entry) bool {
	margin := float64(problem.SameValue*in.problem.Height(other.Value)) + in.problem.Noise()
	switch size := e.Policy.IStates(); {
	case size < other.Policy.IStates():
		return e.Value >= other.Value-margin
	case size > other.Policy.IStates():
		return e.Value > other.Value+margin
	}
	const rounding = 1e-5 // of the margin
	if math.Abs(e.Value-other.Value) > float64(rounding*margin)+in.problem.Noise() {
		return e.Value > other.Value
	}
	return reshape.IsDeterministic(e.Policy) && !reshape.IsDeterministic(other.Policy)
}

// Sizes lists controllers from the smallest to the answer, each better than all that are smaller.
// Of large ones that are near in size, it gives only some.
func (in *Incumbent) Sizes() (sizes []Entry) {
	const apart = 1.2
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, e := range in.sizes {
		if e.Policy.IStates() <= in.limit {
			sizes = append(sizes, e)
		}
	}
	for i := len(sizes) - 2; i > 0; i-- {
		if float64(sizes[i+1].Policy.IStates()) < apart*float64(sizes[i-1].Policy.IStates()) {
			sizes = slices.Delete(sizes, i, i+1)
		}
	}
	return sizes
}

// Absorb takes all that another incumbent knows. That one must no longer be in use.
func (in *Incumbent) Absorb(other *Incumbent) {
	in.Tighten(other.bound)
	in.NoteAttainable(other.attainable)
	for _, e := range other.sizes {
		in.Add(e)
	}
}

// Keep saves or loads what it knows.
func (in *Incumbent) Keep(t *tape.Tape) {
	tape.Floats(t, &in.bound, &in.attainable)
	tape.Slice(t, &in.sizes, func(e *Entry) {
		tape.Policies(t, in.problem.Model.Agents(), &e.Policy)
		tape.Floats(t, &e.Value)
		tape.Ints(t, &e.Evaluations)
	})
}
