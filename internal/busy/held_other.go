//go:build !windows

package busy

import (
	"errors"
	"syscall"
)

// A folder that a Windows machine shares has these errors for a file that is open there.
func isInUse(err error) bool { return errors.Is(err, syscall.EBUSY) || errors.Is(err, syscall.ETXTBSY) }

func isHeld(err error) bool { return isInUse(err) }
