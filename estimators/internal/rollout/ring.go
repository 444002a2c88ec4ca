package rollout

import "github.com/istate/istate/estimators/internal/kernel"

// A Ring holds a row of values for each of the last steps.
type Ring[T any] struct {
	Values      []T
	Rows, Width int
}

// NewRing returns a ring of at least one row.
func NewRing[T any](rows, width int) Ring[T] {
	rows = max(rows, 1)
	return Ring[T]{kernel.Aligned[T](rows * width), rows, width}
}

// At returns a step's row.
func (r Ring[T]) At(step int) []T { return r.Span(step, 1) }

// Span returns the rows of several steps, which must not wrap around. Those of one [Block] never do.
func (r Ring[T]) Span(first, steps int) []T {
	return r.Values[first%r.Rows*r.Width:][:steps*r.Width]
}
