package cue

import (
	"github.com/istate/istate/cue/internal/message"
	"github.com/istate/istate/cue/internal/place"
)

// An Error is a fault in a spec. Its Position is file:line:column, or as much of that as is
// known. Its Path is the field at fault, and may be empty. Its Err is the cause.
type Error = message.Error

// At returns err as an [*Error] at the field with a given path, or at the
// nearest enclosing one that was written. A list's elements are named by number.
func (s *Spec) At(err error, path ...string) error { return s.places.At(err, path...) }

// InCell returns err as an [*Error] at the place where a cell got a parameter or a group of them.
func (s *Spec) InCell(err error, e *Experiment, cell *Cell, parameter string) error {
	return s.places.AtParameter(place.InCell(err, cell.inner(), innerParameters(e.Swept)), e.Name, parameter)
}

// Warning returns the text of a warning about the field with a given path, placed as by [Spec.At].
func (s *Spec) Warning(message string, path ...string) string {
	return s.places.Warning(message, path...)
}

// Unknown returns the error for a name that is not among the known ones,
// with the nearest if one is near.
func Unknown(what, name string, known []string) error { return message.Unknown(what, name, known) }
