package testbed

import (
	"bytes"
	"slices"
	"testing"
)

// Checkpoints saves every state that it is offered. It implements optimize.Checkpoints.
type Checkpoints struct {
	from  []byte
	saved [][]byte
}

// Resume returns the state to go on from.
func (c *Checkpoints) Resume() []byte { return c.from }

// Checkpoint saves a state.
func (c *Checkpoints) Checkpoint(state func() ([]byte, error)) error {
	data, err := state()
	c.saved = append(c.saved, data)
	return err
}

// ResumesExactly does some work once, and again from about so many of its checkpoints.
// It must each time pass through the same later states, and none of the earlier, to the same result.
func ResumesExactly(t *testing.T, resumptions int, work func(*Checkpoints) []float64) {
	t.Helper()
	var whole Checkpoints
	want := work(&whole)
	if len(whole.saved) < 3 {
		t.Fatalf("there are only %d checkpoints", len(whole.saved))
	}
	for i := len(whole.saved) - 1; i >= 0; i -= max(1, len(whole.saved)/resumptions) {
		resumed := Checkpoints{from: whole.saved[i]}
		got := work(&resumed)
		if len(resumed.saved) > 0 && bytes.Equal(resumed.saved[0], resumed.from) { // It may offer the state that it was given.
			resumed.saved = resumed.saved[1:]
		}
		if !slices.Equal(got, want) || !slices.EqualFunc(resumed.saved, whole.saved[i+1:], bytes.Equal) {
			t.Fatalf("going on from checkpoint %d of %d takes another way, through %d more", i, len(whole.saved), len(resumed.saved))
		}
	}
}
