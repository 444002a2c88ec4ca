// Package bug turns a panic into an error that says whose fault it is, so that work can be saved before istate ends.
package bug

import (
	"fmt"
	"path"
	"runtime"
	"runtime/debug"
	"strings"
)

// An Error is a panic that was caught.
type Error struct {
	// Cause is what it panicked with, and Place is the function and the line that did.
	Cause, Place string
	// Stack is Go's trace, for whoever mends it.
	Stack []byte
}

func (e *Error) Error() string {
	return fmt.Sprintf("internal error: %s, in %s; this is a bug in istate, so the fault is ours and not yours", e.Cause, e.Place)
}

// Catch calls work, and returns its error or else its panic as an [*Error]. Every goroutine that does
// real work starts with it. To pass the error on to another goroutine's Catch, panic with it there.
func Catch(work func() error) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case *Error:
			err = cause
		default:
			err = &Error{Cause: fmt.Sprint(cause), Place: placeOfPanic(), Stack: debug.Stack()}
		}
	}()
	return work()
}

// Run is [Catch] for work that cannot otherwise fail.
func Run(work func()) error {
	return Catch(func() error {
		work()
		return nil
	})
}

// Try is [Catch] for work that has a result.
func Try[T any](work func() (T, error)) (result T, err error) {
	err = Catch(func() (err error) {
		result, err = work()
		return err
	})
	return result, err
}

// placeOfPanic names the function that first panicked. A deferred function that panics again stands
// above it on the stack, so it is the one just below the deepest of the runtime's calls to panic.
func placeOfPanic() string {
	const deepest = 128
	callers := make([]uintptr, deepest)
	frames := runtime.CallersFrames(callers[:runtime.Callers(0, callers)])
	place, belowPanic := "an unknown place", false
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		switch {
		case frame.Function == "runtime.gopanic":
			belowPanic = true
		case belowPanic && !strings.HasPrefix(frame.Function, "runtime."):
			place = fmt.Sprintf("%s (%s:%d)", path.Base(frame.Function), path.Base(frame.File), frame.Line)
			belowPanic = false
		}
	}
	return place
}
