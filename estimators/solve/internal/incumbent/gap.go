package incumbent

import "math"

// Certain is the share of a value under which a gap certifies it.
const Certain = 1e-4

// IsCertified reports whether a bound is within 0.01% of a value, just as both are printed.
func IsCertified(value, bound float64) bool {
	return bound <= value || bound-value < Certain*math.Abs(value)
}

// Tighten takes a value that no policy can pass.
func (in *Incumbent) Tighten(bound float64) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if bound < in.bound { // Not if it is NaN.
		in.bound = bound
	}
}

// BoundAbove returns the bound to give beside a controller's value. It is +Inf if none is known.
func (in *Incumbent) BoundAbove(value float64) float64 {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.boundAbove(value)
}

// boundAbove takes a bound for the value itself if only rounding parts them: if it is a little below, or if
// both are 0 but for noise. A bound that is any further below is a fault, which must show.
func (in *Incumbent) boundAbove(value float64) float64 {
	const accuracy = 1e-7 // of the largest controllers' values
	noise, size := in.problem.Noise(), math.Abs(value)
	isJustBelow := in.bound < value && value-in.bound <= float64(accuracy*size)+noise
	if isJustBelow || max(size, math.Abs(in.bound)) <= noise {
		return value
	}
	return in.bound
}

// Gap returns how far a controller is from the bound, as a share of its height. It is +Inf if either is missing.
// A height is never more than the value's size, so a gap under [Certain] is certified.
func (in *Incumbent) Gap(e Entry) float64 {
	if e.Policy == nil {
		return math.Inf(1)
	}
	if gap := in.BoundAbove(e.Value) - e.Value; gap > 0 {
		return gap / in.problem.Height(e.Value)
	}
	return 0
}

// NoteAttainable takes a value that a controller would have if the limit on its I-states were higher.
func (in *Incumbent) NoteAttainable(value float64) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if value > in.attainable {
		in.attainable = value
	}
}

// IsLimited reports whether the limit on I-states is what keeps the gap open: a larger controller would close at least half of it.
func (in *Incumbent) IsLimited() bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	value := in.upTo(in.limit).Value
	bound, larger := in.boundAbove(value), max(in.attainable, in.upTo(math.MaxInt).Value)
	return !IsCertified(value, bound) && larger-value >= (bound-value)/2
}
