// Package fault tells the user's mistakes from failures of the work.
package fault

// An InputError is a fault in what the user gave, found before any training.
type InputError struct{ error }

func (e InputError) Unwrap() error { return e.error }

// Input returns err as an [InputError], or nil if it is nil.
func Input(err error) error {
	if err == nil {
		return nil
	}
	return InputError{err}
}
