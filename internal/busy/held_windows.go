package busy

import (
	"errors"

	"golang.org/x/sys/windows"
)

func isInUse(err error) bool {
	return errors.Is(err, windows.ERROR_SHARING_VIOLATION) || errors.Is(err, windows.ERROR_LOCK_VIOLATION)
}

// Replacing a file that is open gives the same error as lacking the right to.
func isHeld(err error) bool { return isInUse(err) || errors.Is(err, windows.ERROR_ACCESS_DENIED) }
