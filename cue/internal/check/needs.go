package check

import (
	"fmt"
	"slices"
	"strings"

	"github.com/istate/istate/cue/internal/evaluate"
	"github.com/istate/istate/cue/internal/message"
	"github.com/istate/istate/cue/internal/ordered"
)

// needs says which others must come before each experiment, or each step.
type needs struct {
	// what is "experiment" or "step", and field is where each says what it needs.
	what  string
	field []string
	of    ordered.Named[[]string]
}

func (n *needs) add(name string, needed []string) {
	n.of = append(n.of, ordered.Field[[]string]{Name: name, Value: needed})
}

// check makes sure that all that is needed exists, and that nothing needs itself.
// A cycle is reported whole.
func (n *needs) check(spec *evaluate.Spec) error {
	sound := map[string]bool{}
	for _, start := range n.of {
		if culprit, err := n.follow([]string{start.Name}, sound); err != nil {
			return spec.At(err, slices.Concat([]string{n.what + "s", culprit}, n.field)...)
		}
	}
	return nil
}

// follow goes on from the end of a trail, in which each needs the next.
// It adds to those known to be sound.
func (n *needs) follow(trail []string, sound map[string]bool) (culprit string, _ error) {
	last := trail[len(trail)-1]
	needed, _ := n.of.Find(last)
	for _, next := range needed {
		_, exists := n.of.Find(next)
		switch {
		case sound[next]:
			continue
		case !exists:
			return last, message.Unknown(n.what, next, n.of.Names())
		case slices.Contains(trail, next):
			return last, fmt.Errorf("these %ss need each other: %s", n.what, strings.Join(append(trail, next), " → "))
		}
		if culprit, err := n.follow(append(trail, next), sound); err != nil {
			return culprit, err
		}
	}
	sound[last] = true
	return "", nil
}
