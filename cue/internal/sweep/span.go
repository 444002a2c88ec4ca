package sweep

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/message"
	"github.com/istate/istate/cue/internal/tree"
	"github.com/istate/istate/internal/samebits"
)

// A span is what a spec calls a range. A place on it is a value or, on a log scale,
// the value's logarithm.
type span struct {
	From, To *float64
	Count    int
	Step     float64
	Scale    string

	parameter *cell.Parameter
}

func (s span) isLog() bool { return s.Scale == "log" }

func (r *reader) readSpan(v values) (s span, _ error) {
	p, err := r.spec.Checker.Parameter(v.parameter)
	if err != nil {
		return s, err
	}
	known := []string{"from", "to", "count", "step", "scale", "glob"}
	for _, name := range tree.Names(v.written) {
		if !slices.Contains(known, name) {
			return s, message.Unknown("field", name, known)
		}
	}
	switch {
	case v.written.Decode(&s) != nil || s.From == nil || s.To == nil || p.Type != expr.Number:
		return s, errors.New("give a list of values or, for a number, a range such as {from: 1, to: 10, count: 4}")
	case s.Scale != "" && s.Scale != "linear" && !s.isLog():
		return s, fmt.Errorf(`scale must be "linear" or "log", not %q`, s.Scale)
	case s.isLog() && min(*s.From, *s.To) <= 0:
		return s, errors.New("a range on a log scale must be above 0")
	}
	s.parameter = p
	return s, nil
}

// readRange returns the evenly spaced values of a span.
func (r *reader) readRange(v values, room int) (axis, error) {
	s, err := r.readSpan(v)
	if err != nil {
		return nil, err
	}
	count, spacing, err := s.divide()
	if err != nil {
		return nil, err
	}
	if count > float64(room) {
		return nil, errTooMany
	}
	from, _ := s.ends()
	a := make(axis, int(count))
	for i := range a {
		value, err := r.spec.Checker.Computed(s.parameter, s.valueAt(from+float64(float64(i)*spacing)))
		if err != nil {
			return nil, err
		}
		a[i] = cell.Assignments{value}
	}
	return a, nil
}

// divide returns how many values the span has, and the distance between their places.
// The count is a float, since a small step can make it too large for an int.
func (s span) divide() (count, spacing float64, _ error) {
	if (s.Count > 0) == (s.Step > 0) {
		return 0, 0, errors.New("a range needs one of count and step, and it must be positive")
	}
	from, to := s.ends()
	if s.Count > 0 {
		return float64(s.Count), (to - from) / float64(max(s.Count-1, 1)), nil
	}
	spacing = s.Step
	if s.isLog() {
		spacing = samebits.Log(s.Step)
	}
	if spacing == 0 {
		return 0, 0, errors.New("on a log scale the step is a factor, which cannot be 1")
	}
	spacing = math.Copysign(spacing, to-from)
	const rounding = 1e-9 // Without it, steps of 0.1 from 0 would not reach 0.3.
	return math.Floor((to-from)/spacing+rounding) + 1, spacing, nil
}

// ends returns the places of the span's ends.
func (s span) ends() (from, to float64) {
	if s.isLog() {
		return samebits.Log(*s.From), samebits.Log(*s.To)
	}
	return *s.From, *s.To
}

func (s span) valueAt(place float64) expr.Value {
	// Keeping ten digits does not make 0 of a sum such as -0.3 + 3×0.1.
	const rounding = 1e-12
	switch {
	case s.isLog():
		return expr.Of(samebits.Exp(place)).Tidy()
	case math.Abs(place) < rounding*math.Abs(*s.To-*s.From):
		return expr.Of(0)
	default:
		return expr.Of(place).Tidy()
	}
}
