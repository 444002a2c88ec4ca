package folder

import (
	"context"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/istate/istate/artifacts"
)

// isController reports whether a name is that of a controller, as opposed to a drawing or a page of one.
func isController(name string) bool {
	return strings.HasPrefix(name, Controllers) && !slices.Contains([]string{".dot", ".html"}, path.Ext(name))
}

// splitControllers divides some things that have files' names into the controllers and the others, each in order.
func splitControllers[T any](things []T, nameOf func(T) string) (controllers, others []T) {
	for _, thing := range things {
		if isController(nameOf(thing)) {
			controllers = append(controllers, thing)
		} else {
			others = append(others, thing)
		}
	}
	return controllers, others
}

// A reason is why a file may not be destroyed. It completes "since ...".
type reason string

const (
	expendable  reason = ""
	notOurs     reason = "istate has no record of writing it"
	edited      reason = "it has been changed"
	otherResult reason = "it belongs to another result"
	// These two differ only in what the user is told.
	earlierResult reason = "no command deletes an earlier controller"
	betterResult  reason = "it is of a better controller"
)

// A slot is a name that a writing may have to do with, and what stands there now.
type slot struct {
	name string
	occupant
	// entry is the ledger's for the occupant, if ours is set.
	entry Entry
	ours  bool
	// arriving is the result's file of this name, or nil. Reserved is set for those, and for the names that it vacates.
	arriving *File
	reserved bool
}

// A departure is a file that must leave. One that is expendable is removed.
type departure struct {
	name string
	why  reason
	// owner is the result that it leaves with, or empty if it leaves alone.
	owner string
}

// A change is all that a writing will do, decided before it does any.
type change struct {
	departures []departure
	needed     []File
	gaveWay    []string
	// Of the files that the result no longer has, dropped are those that are removed, and abandoned those that stay as the user's.
	dropped, abandoned []string
	// missing are in the ledger, but not in the folder.
	missing []string
}

// plan decides the fate of each file. It changes nothing.
func (w *writing) plan(ctx context.Context) (*change, error) {
	slots, err := w.inspectAll(ctx, w.ownSlots())
	if err != nil {
		return nil, err
	}
	retiring := w.retiringResults(slots)
	rest, err := w.inspectAll(ctx, w.otherSlots(slots, retiring))
	if err != nil {
		return nil, err
	}
	c := &change{}
	for _, dir := range w.subfolders() {
		if w.blocksFolder(dir) {
			c.departures = append(c.departures, departure{name: dir, why: notOurs})
		}
	}
	for _, s := range slices.Concat(slots, rest) {
		w.decide(c, s, retiring)
	}
	c.rewriteNamesakes(w.Files)
	return c, w.followOriginals(ctx, c, slots)
}

// followOriginals sets aside each copy that the ledger does not know, if it has the content of a file that leaves one of some slots.
func (w *writing) followOriginals(ctx context.Context, c *change, slots []slot) error {
	var copies []slot
	for _, name := range w.Copies {
		copies = append(copies, slot{name: name})
	}
	copies, err := w.inspectAll(ctx, copies)
	if err != nil {
		return err
	}
	for _, copied := range copies {
		isLeavingOriginal := func(s slot) bool {
			return s.sha256 == copied.sha256 && slices.ContainsFunc(c.departures, func(d departure) bool { return d.name == s.name })
		}
		if copied.sha256 != "" && !copied.ours && slices.ContainsFunc(slots, isLeavingOriginal) {
			c.departures = append(c.departures, departure{name: copied.name, why: notOurs})
		}
	}
	return nil
}

// ownSlots returns those of the result's files, of the names that it vacates, and of the files of its owner's earlier result.
func (w *writing) ownSlots() (slots []slot) {
	for i, file := range w.Files {
		slots = append(slots, slot{name: file.Name, arriving: &w.Files[i], reserved: true})
	}
	for _, name := range w.Vacate {
		slots = append(slots, slot{name: name, reserved: true})
	}
	return append(slots, w.listedSlots(slots, func(e Entry) bool { return e.Owner == w.Owner })...)
}

// otherSlots returns those of the rest of each result that retires, and of the spare copies.
func (w *writing) otherSlots(known []slot, retiring map[string]reason) []slot {
	return w.listedSlots(known, func(e Entry) bool { return e.Owner == "" || retiring[e.Owner] != expendable })
}

// listedSlots returns a slot for each name that has a wanted entry in the ledger, and is not among those known.
func (w *writing) listedSlots(known []slot, wanted func(Entry) bool) (slots []slot) {
	seen := make(map[string]bool, len(known))
	for _, s := range known {
		seen[s.name] = true
	}
	for _, e := range w.ledger.entries(func(e Entry) bool { return !seen[e.Name] && wanted(e) }) {
		if !seen[e.Name] {
			seen[e.Name] = true
			slots = append(slots, slot{name: e.Name})
		}
	}
	return slots
}

// inspectAll fills in what stands in each slot. It leaves out the command's inputs.
func (w *writing) inspectAll(ctx context.Context, slots []slot) ([]slot, error) {
	slots = slices.DeleteFunc(slots, func(s slot) bool { return w.IsInput(s.name) })
	return slots, w.each(ctx, len(slots), func(i int) (err error) {
		s := &slots[i]
		var expected artifacts.Digest
		if s.arriving != nil {
			expected = s.arriving.Digest
		}
		s.occupant, err = inspect(w.path(s.name), expected)
		s.entry, s.ours = w.ledger.find(s.name, s.sha256)
		return err
	})
}

func (s slot) isUpToDate() bool { return s.arriving != nil && s.sha256 == s.arriving.Digest.String() }

// retiringResults returns, by owner, why each result that must make way does. Another owner's
// must if the result needs one of its names, and the owner's own must if any of its controllers would be lost.
func (w *writing) retiringResults(slots []slot) map[string]reason {
	retiring := map[string]reason{}
	for _, s := range slots {
		switch owner := s.entry.Owner; {
		case !s.ours || owner == "" || s.arriving != nil && s.arriving.Spare:
		case owner != w.Owner && s.reserved:
			retiring[owner] = otherResult
		case owner == w.Owner && isController(s.name) && !s.isUpToDate():
			retiring[owner] = w.whyEarlierIsKept(s.entry)
		}
	}
	return retiring
}

func (w *writing) whyEarlierIsKept(earlier Entry) reason {
	const rounding = 1e-12
	isWorse := func(f File) bool {
		return f.Worth != nil && *earlier.Worth > *f.Worth+float64(rounding*math.Abs(*f.Worth))
	}
	if earlier.Worth != nil && slices.ContainsFunc(w.Files, isWorse) {
		return betterResult
	}
	return earlierResult
}

// decide adds to a change what must happen in one slot.
func (w *writing) decide(c *change, s slot, retiring map[string]reason) {
	isVacant := w.decideOnOccupant(c, s, retiring)
	switch file, owner := s.arriving, s.entry.Owner; {
	case file == nil:
	case !isVacant && owner != "" && owner != w.Owner: // Only a spare file leaves another result in its place.
		c.gaveWay = append(c.gaveWay, file.Name)
	case isVacant || !s.isUpToDate() || file.Mode != 0 && file.Mode != s.mode.Perm():
		c.needed = append(c.needed, *file)
	}
}

// decideOnOccupant reports whether the slot will be vacant. An occupant that is left there may be overwritten.
func (w *writing) decideOnOccupant(c *change, s slot, retiring map[string]reason) (isVacant bool) {
	switch owner := s.entry.Owner; {
	case !s.present:
		c.missing = append(c.missing, s.name)
	case !s.ours && !s.reserved: // The user has changed it, and nothing needs its name.
		c.abandoned = append(c.abandoned, s.name)
		return false
	case !s.ours && !s.isUpToDate():
		c.departures = append(c.departures, departure{name: s.name, why: w.whyNotOurs(s.name)})
	case s.ours && w.retiresWithItsResult(s, retiring): // Every controller of ours that would be lost ends here.
		c.departures = append(c.departures, departure{name: s.name, why: retiring[owner], owner: owner})
	case s.ours && owner == "" && !w.originalStays(s.entry, retiring):
		c.departures = append(c.departures, departure{name: s.name, why: expendable})
	case owner == w.Owner && s.arriving == nil:
		c.departures = append(c.departures, departure{name: s.name, why: expendable})
		c.dropped = append(c.dropped, s.name)
	default:
		return false
	}
	return true
}

func (w *writing) whyNotOurs(name string) reason {
	if w.ledger.lists(name) {
		return edited
	}
	return notOurs
}

// retiresWithItsResult reports whether one of istate's files is set aside because its result makes way.
func (w *writing) retiresWithItsResult(s slot, retiring map[string]reason) bool {
	switch owner := s.entry.Owner; {
	case retiring[owner] == expendable:
		return false
	case owner == w.Owner && w.Sweep != nil:
		return isController(s.name) && !s.isUpToDate() || slices.Contains(w.Sweep.Captions, s.name)
	default:
		return true
	}
}

// originalStays reports whether the file that a spare one is a copy of will still be in its place.
func (w *writing) originalStays(spare Entry, retiring map[string]reason) bool {
	staying := w.ledger.entries(func(e Entry) bool {
		return e.SHA256 == spare.SHA256 && e.Owner != "" && e.Owner != w.Owner && retiring[e.Owner] == expendable
	})
	return len(staying) > 0
}

// rewriteNamesakes adds to the needed files those that differ only in case from one that leaves. On some systems the two are one file.
func (c *change) rewriteNamesakes(files []File) {
	leaving := make(map[string]bool, len(c.departures))
	for _, d := range c.departures {
		leaving[strings.ToLower(d.name)] = true
	}
	for _, file := range c.needed {
		delete(leaving, strings.ToLower(file.Name))
	}
	for _, file := range files {
		if leaving[strings.ToLower(file.Name)] {
			c.needed = slices.Insert(c.needed, 0, file)
		}
	}
}
