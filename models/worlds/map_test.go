package worlds

import (
	"errors"
	"strings"
	"testing"
)

func TestMapErrors(t *testing.T) {
	for drawing, want := range map[string]string{
		"S-.-.":      "needs one S and at least one G, but has 1 and 0",
		"S-G\n .":    "line 2, column 2: cell '.' is off the grid",
		"S-G\n|":     "line 2, column 1: '|' does not join two cells",
		"S-G\n\n\t.": "line 3, column 1: a tab",
	} {
		if _, err := ParseMap(drawing); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", drawing, err, want)
		}
	}
}

// FuzzParseMap also checks that every map that is read makes a model.
func FuzzParseMap(f *testing.F) {
	f.Add("S=.-r\n  |\n  G")
	f.Fuzz(func(t *testing.T, drawing string) {
		plan, err := ParseMap(drawing)
		if err == nil {
			_, err = Maze{Map: plan, ForwardDouble: 0.1, TurnHalf: 0.1}.Model()
		}
		if err != nil && !errors.As(err, new(*MapError)) {
			t.Fatal(err)
		}
	})
}
