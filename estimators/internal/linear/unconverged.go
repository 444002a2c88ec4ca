package linear

import (
	"errors"

	"github.com/istate/istate/estimators"
)

// UnlessUnconverged drops the error of a solve that stalled, so that a search can pass over what it cannot evaluate.
func UnlessUnconverged(err error) error {
	if errors.As(err, new(*estimators.UnconvergedError)) {
		return nil
	}
	return err
}
