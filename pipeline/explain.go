package pipeline

import (
	"cmp"
	"slices"
	"strings"

	"github.com/istate/istate/artifacts"
)

// A Change is one way in which a node differs from earlier work. A side that lacks the field is empty.
type Change struct {
	Field string `json:"field"`
	Old   string `json:"old"`
	New   string `json:"new"`
}

// An Explanation is why a node must run.
type Explanation struct {
	// Reason is "changed", "new" (nothing of its name has run), "damaged", or "input" (an input must run first).
	Reason string `json:"reason"`
	// Compared names the earlier work that Changes are against. For a new node it is the nearest.
	Compared string   `json:"compared,omitempty"`
	Changes  []Change `json:"changes"`
}

// A History is past work, for explaining misses.
type History struct {
	byName, byFamily map[label][]*artifacts.Record
	searches         int
}

type label struct{ kind, name string }

// family is the first word of a name.
func family(name string) string {
	first, _, _ := strings.Cut(name, " ")
	return first
}

// NewHistory reads all of a store's records.
func NewHistory(store *artifacts.Store) (*History, error) {
	records, err := store.Records()
	h := &History{byName: map[label][]*artifacts.Record{}, byFamily: map[label][]*artifacts.Record{}}
	for _, r := range records {
		h.byName[label{r.Kind, r.Name}] = append(h.byName[label{r.Kind, r.Name}], r)
		for _, l := range []label{{r.Kind, family(r.Name)}, {r.Kind, ""}} {
			h.byFamily[l] = append(h.byFamily[l], r)
		}
	}
	return h, err
}

// Explain says why a node that a plan marked as [Needed] must run.
func (h *History) Explain(n *Node) Explanation {
	switch {
	case n.damaged:
		return Explanation{Reason: "damaged", Changes: []Change{}}
	case !n.keyed:
		return Explanation{Reason: "input", Changes: []Change{}}
	}
	e, candidates := Explanation{Reason: "changed", Changes: []Change{}}, h.byName[label{n.Kind, n.Name}]
	if len(candidates) == 0 {
		e.Reason, candidates = "new", h.byFamily[label{n.Kind, family(n.Name)}]
		if len(candidates) == 0 {
			candidates = h.byFamily[label{n.Kind, ""}]
		}
	}
	// The search narrows as it goes on, so that a huge plan stays linear.
	const widest, wideSearches = 200, 500
	width := widest
	h.searches++
	if h.searches > wideSearches {
		width = 2
	}
	recipe := n.recipeText()
	for _, r := range candidates[max(0, len(candidates)-width):] {
		changes := diff(r.Recipe, recipe, n.Inputs)
		if e.Compared == "" || cmp.Or(cmp.Compare(len(changes), len(e.Changes)), cmp.Compare(e.Compared, r.Name)) <= 0 {
			e.Compared, e.Changes = r.Name, changes
		}
	}
	return e
}

// diff compares two recipes. Where an input changed, changed remarks say why better than its hash does.
func diff(before, after string, inputs []Input) []Change {
	before, oldOrigins, _ := strings.Cut(before, originsHeading)
	after, newOrigins, _ := strings.Cut(after, originsHeading)
	oldHashed, oldRemarks, _ := strings.Cut(before, remarksHeading)
	newHashed, newRemarks, _ := strings.Cut(after, remarksHeading)
	changes := diffLines(oldHashed, newHashed)
	isInput := func(c Change) bool {
		return slices.ContainsFunc(inputs, func(input Input) bool { return input.Label == c.Field })
	}
	if remarks := diffLines(oldRemarks, newRemarks); len(remarks) > 0 && slices.ContainsFunc(changes, isInput) {
		changes = append(slices.DeleteFunc(changes, isInput), remarks...)
	}
	return append(diffLines(oldOrigins, newOrigins), changes...)
}

func diffLines(before, after string) []Change {
	changes := []Change{}
	for side, text := range []string{before, after} {
		for line := range strings.Lines(text) {
			field, value, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " ")
			i := slices.IndexFunc(changes, func(c Change) bool { return c.Field == field })
			if i < 0 {
				i = len(changes)
				changes = append(changes, Change{Field: field})
			}
			if side == 0 {
				changes[i].Old = value
			} else {
				changes[i].New = value
			}
		}
	}
	return slices.DeleteFunc(changes, func(c Change) bool { return c.Old == c.New })
}

// Damaged reports whether the cache had a record of the node whose blobs were missing or damaged.
func (n *Node) Damaged() bool { return n.damaged }
