package busy

import (
	"errors"
	"io/fs"
	"testing"
	"time"
)

func TestOnlyAHeldFileIsWaitedFor(t *testing.T) {
	held := errors.New("held")
	for name, c := range map[string]struct {
		failure         error
		failures, tries int
		want            error
	}{
		"let go in time": {held, 3, 4, nil},
		"never let go":   {held, 1000, 21, ErrHeld},
		"missing":        {fs.ErrNotExist, 1000, 1, fs.ErrNotExist},
	} {
		tries := 0
		err := persist(func() error {
			if tries++; tries <= c.failures {
				return c.failure
			}
			return nil
		}, func(err error) bool { return errors.Is(err, held) }, 20*time.Millisecond)
		if !errors.Is(err, c.want) || tries != c.tries {
			t.Errorf("%s: %d tries gave %v, want %d and %v", name, tries, err, c.tries, c.want)
		}
	}
}
