package stages

import (
	"errors"
	"slices"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/fault"
	"github.com/istate/istate/stages/internal/gather"
	"github.com/istate/istate/stages/internal/plan"
)

// An InputError is a fault in what the user gave, found before any training.
type InputError struct{ error }

func (e InputError) Unwrap() error { return e.error }

// classified returns an error as an [InputError] if the work found it to be the user's.
func classified(err error) error {
	if errors.As(err, new(fault.InputError)) {
		return InputError{err}
	}
	return err
}

// Counts is how a spec's runs went: their Total, and how many Ran, were Cached and Failed.
type Counts = plan.Counts

// A Result is how running a project went.
type Result struct {
	Runs     Counts
	Tables   cue.Named[*artifacts.Table]
	Findings []reports.Finding
	// Report is the page's path, or empty if it could not be made.
	Report string
	// Earlier is the path of the folder that holds the controllers which these replaced,
	// or empty if they replaced none.
	Earlier string
	// Failures says what failed, runs and other nodes alike.
	Failures []Failure
	// Warnings holds the project's, with those that running gave.
	Warnings []string
}

// A Failure is a piece of work that did not finish: its Name and its Error.
type Failure = gather.Failure

// OK reports whether nothing failed and every required check holds.
func (r *Result) OK() bool {
	return len(r.Failures) == 0 && !slices.ContainsFunc(r.Findings, func(f reports.Finding) bool { return f.Required && !f.Holds })
}
