package cli

import (
	"errors"
	"fmt"
	"os"

	"github.com/istate/istate/internal/bug"
	"github.com/istate/istate/stages"
)

// blame says whose fault it is that memory ran out: the input's, if that is still being read.
func (a *app) blame(err error) error {
	if input := a.reading.Load(); input != nil {
		return fmt.Errorf("%s: %w", *input, err)
	}
	err = fmt.Errorf("%w; finished work is kept, and fewer --jobs need less", err)
	if drafts := stages.Drafts(a.out); drafts != "" {
		return failedAfter(err, drafts)
	}
	return failed(err)
}

// whileReading notes that an input is being read, until the function that it returns is called.
func (a *app) whileReading(input string) (done func()) {
	a.reading.Store(&input)
	return func() { a.reading.Store(nil) }
}

// A lostError says that a result could not be written. It is shown even after Ctrl-C.
type lostError struct{ error }

func (e lostError) Unwrap() error { return e.error }

// A workError is a failure of the work itself. Any other error is bad input.
type workError struct{ error }

func (e workError) Unwrap() error { return e.error }

func failed(err error) error {
	if err == nil {
		return nil
	}
	return workError{err}
}

// failedAfter is for work that failed after it had found a controller, which has been saved at a path.
func failedAfter(err error, path string) error {
	return failed(fmt.Errorf("%w\nthe best controller so far is in %s", err, path))
}

// saveTrace keeps Go's trace of a bug off the screen, in a file that can be sent with a report of it.
func saveTrace(fault *bug.Error) {
	file, err := os.CreateTemp("", "istate-bug-*.txt")
	if err != nil {
		return // The message names the place of the bug, which will have to do.
	}
	_, err = fmt.Fprintf(file, "istate %s\n%q\n%v\n\n%s", version(), os.Args[1:], fault, fault.Stack)
	if errors.Join(err, file.Close()) == nil {
		fmt.Fprintln(os.Stderr, "istate: please report it, with the file", file.Name())
	}
}
