package pomdpfile

import (
	"bytes"
	"strings"
	"testing"

	"github.com/istate/istate/models"
)

var listener = models.Agent{Actions: []string{"listen", "open"}, Observations: []string{"left", "right", models.StartObservation}}

func TestGraphErrors(t *testing.T) {
	for text, want := range map[string]string{
		"":                   "node 0 is missing",
		"0 0 0":              "line 1: found 3 items",
		"0 0 0 0\n\n0 1 0 0": "line 3: node 0 was already given on line 1",
		"0 2 0 0":            "there is no action 2",
		"0 0 0 1":            "there is no node 1",
		"0 - 0 0":            `"-" is not a number`,
	} {
		if _, err := ParseGraph("g", []byte(text), listener); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

// FuzzParseGraph also checks that writing a graph, which renumbers it, is stable.
func FuzzParseGraph(f *testing.F) {
	f.Add([]byte("1 1 0 0\n0 0 1 -\n2 0 X 1 # unreached"))
	rewrite := func(t *testing.T, text []byte) []byte {
		graph, err := ParseGraph("g", text, listener)
		if err != nil {
			return nil
		}
		policy, err := graph.Policy(0)
		if err == nil {
			text, err = FormatGraph(policy)
		}
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		if once := rewrite(t, text); !bytes.Equal(once, rewrite(t, once)) {
			t.Errorf("%q changed on being read and written", once)
		}
		// A graph that is sound by itself is sound as a series too, with each file standing for a step.
		series, err := ParseSeries([]GraphFile{{"g2", text}, {"g1", text}}, listener)
		if err == nil {
			_, err = series.Policy(series.Starts() - 1)
		}
		if err != nil && rewrite(t, text) != nil {
			t.Error(err)
		}
	})
}
