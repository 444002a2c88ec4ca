package bug

import (
	"errors"
	"io"
	"strings"
	"testing"
)

func readPastTheEnd(numbers []int) (int, error) { return numbers[7], nil }

func TestAPanicIsBlamedOnItsFirstPlace(t *testing.T) {
	for name, work := range map[string]func() (int, error){
		"caught at once": func() (int, error) { return readPastTheEnd(nil) },
		"raised again by a deferred function": func() (int, error) {
			defer func() { panic(recover()) }()
			return readPastTheEnd(nil)
		},
		"passed on from another Catch": func() (int, error) {
			_, err := Try(func() (int, error) { return readPastTheEnd(nil) })
			panic(err)
		},
	} {
		_, err := Try(work)
		caught, is := errors.AsType[*Error](err)
		if !is || !strings.Contains(caught.Cause, "out of range") || !strings.HasPrefix(caught.Place, "bug.readPastTheEnd (bug_test.go:") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestResultsAndErrorsPassThrough(t *testing.T) {
	if got, err := Try(func() (int, error) { return 7, io.EOF }); got != 7 || !errors.Is(err, io.EOF) {
		t.Errorf("got %d and %v", got, err)
	}
}
