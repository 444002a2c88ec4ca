package pomdpfile

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/istate/istate/models"
)

const fiftyStates = "discount: 0.9\nvalues: reward\nstates: 50\nactions: 4\nobservations: 2\nO: * uniform\n"

func TestSizeIsKnownBeforeBuilding(t *testing.T) {
	for _, entries := range []string{
		"T: * identity", "T: * uniform", "T: * identity\nT: 2 uniform", "T: * uniform\nT: 1 identity\nT: 1 : 7 uniform\nT: * : 49 reset",
	} {
		var size models.Size
		m, _, err := Kind.Reader.Read(t.Context(), "m", []byte(fiftyStates+entries), func(s models.Size) error {
			size = s
			return nil
		})
		if err != nil || size != (models.Size{States: 50, Actions: 4, Observations: 2, Transitions: m.Entries()}) {
			t.Errorf("%q: the size is %+v, and the error %v", entries, size, err)
		}
	}
}

func TestParsingCanBeRefusedOrStopped(t *testing.T) {
	text := []byte(fiftyStates + "T: * uniform")
	_, _, err := Kind.Reader.Read(t.Context(), "m", text, func(models.Size) error { return errors.New("too large") })
	if err == nil || err.Error() != "m: error: line 3: too large" {
		t.Errorf("a refusal gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	_, _, err = Kind.Reader.Read(ctx, "m", text, func(models.Size) error {
		cancel()
		return nil
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("stopping gave %v", err)
	}
}

func TestOtherFormatsAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"// A maze.\npomdp\nobservables o": "PRISM", "<?xml version='1.0'?>\n<pomdpx>": "POMDPX", "<!DOCTYPE html>": "web page",
		`{"format": 1}`: "JSON", "experiments: a: {}": "spec", "version https://git-lfs.github.com/spec/v1": "LFS",
	} {
		if _, _, err := Parse("m", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v", text, err)
		}
	}
}
