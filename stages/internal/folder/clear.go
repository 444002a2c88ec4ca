package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/istate/istate/internal/busy"
)

// mostNamed is how many files a command names, of those that it sets aside or removes.
const mostNamed = 10

// clear makes a change's departures, and tells of them. It returns the path of the folder that a sweep's earlier controllers went to, if any did.
func (w *writing) clear(c *change) (earlierPath string, err error) {
	kept, earlier := &shelf{Folder: w.Folder, parent: keptFolder}, &shelf{Folder: w.Folder, parent: earlierFolder}
	defer kept.tell()
	// What describes a controller leaves before the controller does, so that a kill between the two leaves no false page.
	controllers, others := splitControllers(c.departures, func(d departure) string { return d.name })
	for _, d := range slices.Concat(others, controllers) {
		if _, err := os.Lstat(w.path(d.name)); errors.Is(err, fs.ErrNotExist) {
			w.ledger.forget(d.name) // It has left under its name in another case.
			continue
		}
		switch {
		case d.why == expendable:
			err = busy.Remove(w.path(d.name))
		case d.owner == w.Owner && w.Sweep != nil:
			err = earlier.take(d)
		default:
			err = kept.take(d)
		}
		if err != nil {
			return earlier.dir, err
		}
		w.ledger.forget(d.name)
	}
	for _, name := range slices.Concat(c.missing, c.abandoned) {
		w.ledger.forget(name)
	}
	w.removeEmptyFolders(c.departures)
	w.report("removed %s, which an earlier command wrote and this one does not", c.dropped)
	w.report("left %s, changed by hand and no longer part of the results", c.abandoned)
	return earlier.dir, nil
}

// removeEmptyFolders removes those that some departures have emptied, unless the result has a use for them.
func (w *writing) removeEmptyFolders(departures []departure) {
	wanted := w.subfolders()
	var dirs []string
	for _, d := range departures {
		for dir := path.Dir(d.name); dir != "." && !slices.Contains(dirs, dir); dir = path.Dir(dir) {
			dirs = append(dirs, dir)
		}
	}
	slices.Sort(dirs)
	for _, dir := range slices.Backward(dirs) {
		if info, err := os.Lstat(w.path(dir)); err == nil && info.IsDir() && !slices.Contains(wanted, dir) {
			_ = os.Remove(w.path(dir)) // It fails if anything is left in it.
		}
	}
}

func (w *writing) report(format string, names []string) {
	if len(names) == 0 {
		return
	}
	var paths []string
	for _, name := range names[:min(mostNamed, len(names))] {
		paths = append(paths, w.path(name))
	}
	list := strings.Join(paths, ", ")
	if more := len(names) - mostNamed; more > 0 {
		list += fmt.Sprintf(" and %d more", more)
	}
	w.options.Notify(fmt.Sprintf(format, list))
}
