// Package busy renames and removes files that another program may have open. Windows refuses that for as long as
// a spreadsheet, a virus scanner or another istate holds the file, which is often only a moment.
package busy

import (
	"errors"
	"fmt"
	"os"
	"time"
)

// patience is how long a file is waited for.
const patience = 5 * time.Second

// ErrHeld marks a file that was still held after that.
var ErrHeld = errors.New("another program has it open, or it is read-only; close it there and run the command again")

// Rename is os.Rename.
func Rename(from, to string) error {
	return persist(func() error { return os.Rename(from, to) }, isHeld, patience)
}

// Remove is os.Remove.
func Remove(path string) error {
	return persist(func() error { return os.Remove(path) }, isHeld, patience)
}

// Open opens a file that is there already, as os.OpenFile does. One that is being replaced is held for a moment too.
func Open(path string, flags int) (file *os.File, err error) {
	err = persist(func() error {
		file, err = os.OpenFile(path, flags, 0)
		return err
	}, isInUse, patience)
	return file, err
}

func persist(try func() error, mayPass func(error) bool, patience time.Duration) error {
	for pause, waited := time.Millisecond, time.Duration(0); ; pause = min(2*pause, patience/20) {
		err := try()
		if err == nil || !mayPass(err) {
			return err
		}
		if waited >= patience {
			return fmt.Errorf("%w: %w", err, ErrHeld)
		}
		time.Sleep(pause)
		waited += pause
	}
}
