package cue

import "github.com/istate/istate/cue/internal/cell"

// A Language is what specs may say, given some kinds of estimator, optimiser and world.
// This package's functions use that of istate's own kinds. It is safe for concurrent use.
type Language cell.Language

var standard = (*Language)(cell.Standard)

func (l *Language) inner() *cell.Language { return (*cell.Language)(l) }

// NewLanguage checks some kinds and returns their language. The first estimator and
// the first optimiser are the defaults, and there must be an optimiser named [None].
// No new parameter's column gets one of the taken names.
func NewLanguage(kinds []Kind, takenColumns []string) (*Language, error) {
	l, err := cell.NewLanguage(kinds, takenColumns)
	return (*Language)(l), err
}

// Schema returns the CUE schema that every spec must meet.
func (l *Language) Schema() string { return l.inner().Schema() }

// Parameters returns every parameter, in the schema's order. They must not be changed.
func (l *Language) Parameters() []*Parameter { return publicParameters(l.inner().Parameters()) }

// ParameterAt returns the parameter with a given path, or nil.
func (l *Language) ParameterAt(path string) *Parameter {
	return (*Parameter)(l.inner().ParameterAt(path))
}

// DecodeCell reverses [Cell.Encode].
func (l *Language) DecodeCell(data []byte) (*Cell, error) {
	c, err := l.inner().DecodeCell(data)
	return (*Cell)(c), err
}

// Parameters returns every parameter of istate's own kinds, in the schema's order.
// They must not be changed.
func Parameters() []*Parameter { return standard.Parameters() }

// ParameterAt returns the one of [Parameters] with a given path, or nil.
func ParameterAt(path string) *Parameter { return standard.ParameterAt(path) }
