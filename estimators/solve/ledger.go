package solve

import (
	"math"
	"slices"
	"sync"
)

// A ledger holds the best that is known: controllers of each size, and a bound. Searches may share one.
type ledger struct {
	problem
	observe func(Result)

	mu sync.Mutex
	// sizes is in order of size. Each is better than all that are smaller, so the last is the best.
	sizes []Result
	bound float64
}

func newLedger(p problem, observe func(Result)) *ledger {
	return &ledger{problem: p, observe: observe, bound: math.Inf(1)}
}

// bestUpTo returns the best controller with at most so many I-states. Its Policy is nil, and its Value -Inf, if there is none.
func (l *ledger) bestUpTo(istates int) Result {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.lookUp(istates)
}

func (l *ledger) best() Result { return l.bestUpTo(math.MaxInt) }

func (l *ledger) lookUp(istates int) Result {
	best := Result{Value: math.Inf(-1)}
	for _, r := range l.sizes {
		if r.Policy.IStates() <= istates {
			best = r
		}
	}
	best.UpperBound = l.bound
	// A bound that is tight may be a rounding below the value. Any more than that is a fault, which must show.
	if best.Value > l.bound && best.Value-l.bound <= l.rounding(best.Value) {
		best.UpperBound = best.Value
	}
	return best
}

// add takes a controller, unless one that is no larger is as good. It reports whether that is now the best.
func (l *ledger) add(r Result) (isBest bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	size := r.Policy.IStates()
	if !l.beats(r, l.lookUp(size)) {
		return false
	}
	l.sizes = slices.DeleteFunc(l.sizes, func(other Result) bool { return other.Policy.IStates() >= size && l.beats(r, other) })
	place, _ := slices.BinarySearchFunc(l.sizes, size, func(other Result, size int) int { return other.Policy.IStates() - size })
	l.sizes = slices.Insert(l.sizes, place, r)
	isBest = place == len(l.sizes)-1
	l.thin()
	if isBest && l.observe != nil {
		l.observe(l.lookUp(size))
	}
	return isBest
}

// thin keeps the list short. Of large controllers that are near in size, the larger stays.
func (l *ledger) thin() {
	const apart = 1.2
	for i := len(l.sizes) - 2; i > 0; i-- {
		if float64(l.sizes[i+1].Policy.IStates()) < apart*float64(l.sizes[i-1].Policy.IStates()) {
			l.sizes = slices.Delete(l.sizes, i, i+1)
		}
	}
}

// tighten takes a value that no policy can pass.
func (l *ledger) tighten(bound float64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if bound < l.bound { // Not if it is NaN.
		l.bound = bound
	}
}

// isWithin reports whether the best controller is known to be within a share of the optimum.
func (l *ledger) isWithin(share float64) bool {
	best := l.best()
	return best.Policy != nil && best.UpperBound-best.Value <= max(share*l.height(best.Value), l.rounding(best.Value))
}
