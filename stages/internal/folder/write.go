package folder

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/internal/busy"
)

// A Result is the files that one command leaves in a folder.
type Result struct {
	// Owner is the same for results that stand in for each other. The files of
	// the owner's earlier result are removed, if this one has no use for them.
	Owner string
	// Files are written in any order, but for the last, which is written last.
	Files []File
	// Vacate names files that the result does not have, and that would be taken for part of it.
	Vacate []string
	// Vouch, if not nil, lists files that istate is known to have written, though
	// the ledger may not say so. Listed tells whether the ledger has a name.
	Vouch func(listed func(name string) bool) []Entry
}

// A File is one part of a [Result].
type File struct {
	// Name is a path within the folder, with forward slashes.
	Name   string
	Digest artifacts.Digest
	// Read is called only if the folder lacks the content.
	Read func() ([]byte, error)
	// Mode, if not zero, replaces the usual permissions.
	Mode fs.FileMode
	// Worth, if not nil, is the value of the controller that the file holds or shows.
	Worth *float64
	// Spare marks a copy of another of the files. It gives way to other results, both now and later.
	Spare bool
}

// NewFile returns a file whose content is at hand.
func NewFile(name string, data []byte) File {
	return File{Name: name, Digest: artifacts.Hash(data), Read: func() ([]byte, error) { return data, nil }}
}

// A writing is one call of Write.
type writing struct {
	keeper
	Result
	ledger ledger
}

// Write brings the folder up to date with a result, each file atomically. It
// returns the names of the spare files that gave way. If the result would
// change one of the command's inputs, it changes nothing and returns a [fault.InputError].
func (f *Folder) Write(ctx context.Context, result Result) (gaveWay []string, err error) {
	lock := f.newLock(writeLock)
	// If there are no locks here, Claim has said so.
	if err := acquire(ctx, lock.TryLock, func() {}); err != nil && ctx.Err() != nil {
		return nil, err
	}
	defer func() { _ = lock.Close() }()

	w := &writing{keeper: keeper{Folder: f}, Result: result}
	defer w.summarise()
	if w.ledger, err = f.readLedger(); err != nil {
		return nil, err
	}
	if result.Vouch != nil {
		w.ledger.add(result.Vouch(w.ledger.lists)...)
	}
	if err := w.checkInputs(); err != nil {
		return nil, err
	}
	// Old files go first: where Base and base are one file, removing the old would otherwise remove the new.
	if err := w.removeStale(); err != nil {
		return nil, err
	}
	needed, gaveWay, err := w.makeRoom(ctx)
	if err != nil {
		return nil, err
	}
	if err := w.writeAll(ctx, needed); err != nil {
		return nil, err
	}
	for _, file := range w.Files {
		if !slices.Contains(gaveWay, file.Name) {
			w.ledger.forget(file.Name)
			w.ledger.add(w.entry(file))
		}
	}
	for _, dir := range append(w.subfolders(), ".", ledgerFolder) {
		artifacts.SweepTemporaries(f.path(dir))
	}
	return gaveWay, f.writeLedger(w.ledger)
}

func (w *writing) entry(file File) Entry {
	if file.Spare {
		return Entry{Name: file.Name, SHA256: file.Digest.String()}
	}
	return Entry{Name: file.Name, SHA256: file.Digest.String(), Owner: w.Owner, Worth: file.Worth}
}

// subfolders lists the folders that hold the files, each after its parent.
func (w *writing) subfolders() []string {
	var dirs []string
	seen := map[string]bool{".": true}
	for _, file := range w.Files {
		for dir := path.Dir(file.Name); !seen[dir]; dir = path.Dir(dir) {
			seen[dir] = true
			dirs = append(dirs, dir)
		}
	}
	slices.Sort(dirs)
	return dirs
}

func (w *writing) checkInputs() error {
	var changed []string
	for _, file := range w.Files {
		if !filepath.IsLocal(file.Name) { // The name can come from another person's bundle.
			return fmt.Errorf("the file %q would be outside the results", file.Name)
		}
		if w.IsInput(file.Name) && !artifacts.Holds(w.path(file.Name), file.Digest) {
			changed = append(changed, file.Name)
		}
	}
	for _, dir := range w.subfolders() {
		if w.IsInput(dir) && w.blocksFolder(dir) {
			changed = append(changed, dir)
		}
	}
	if len(changed) > 0 {
		return refusef("%s is an input of this command, and its results would replace it; copy it out of %s and name the copy, or give another --out",
			w.path(changed[0]), w.dir)
	}
	return nil
}

// blocksFolder reports whether something that is not a folder has a folder's name.
func (w *writing) blocksFolder(name string) bool {
	if _, err := os.Lstat(w.path(name)); err != nil {
		return false
	}
	info, err := os.Stat(w.path(name))
	return err != nil || !info.IsDir()
}

// removeStale removes the files of the owner's earlier result that this one does not have.
func (w *writing) removeStale() error {
	settled := make(map[string]bool, len(w.Files))
	for _, file := range w.Files {
		settled[file.Name] = true
	}
	for _, name := range w.Vacate {
		settled[name] = true
	}
	var removed, left []string
	defer func() {
		w.report("removed %s, which an earlier command wrote and this one does not", removed)
		w.report("left %s, changed by hand and no longer part of the results", left)
	}()
	for _, e := range w.ledger.entries(func(e Entry) bool { return !settled[e.Name] && e.Owner == w.Owner }) {
		if settled[e.Name] || w.IsInput(e.Name) {
			continue
		}
		settled[e.Name] = true
		o, err := inspect(w.path(e.Name))
		written, ours := w.ledger.find(e.Name, o.sha256)
		switch {
		case err != nil:
			return err
		case !o.present:
		case ours && written.Owner != w.Owner: // One of the two was cut short while replacing the other's file.
			continue
		case !ours:
			left = append(left, e.Name)
		default:
			if err := w.remove(e.Name); err != nil {
				return err
			}
			removed = append(removed, e.Name)
		}
		w.ledger.forget(e.Name)
	}
	return nil
}

// remove removes a file, and the folders that it leaves empty.
func (w *writing) remove(name string) error {
	if err := busy.Remove(w.path(name)); err != nil {
		return err
	}
	for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
		if info, err := os.Lstat(w.path(dir)); err != nil || !info.IsDir() || os.Remove(w.path(dir)) != nil {
			break // It is a link, or is not empty.
		}
	}
	return nil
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

// makeRoom sets aside what is in the way and must survive. It returns the files that the folder lacks.
func (w *writing) makeRoom(ctx context.Context) (needed []File, gaveWay []string, err error) {
	for _, dir := range w.subfolders() {
		if w.blocksFolder(dir) {
			if err := w.setAside(dir, notOurs); err != nil {
				return nil, nil, err
			}
		}
	}
	for _, name := range w.Vacate {
		if err := w.vacate(name); err != nil {
			return nil, nil, err
		}
	}
	occupants := make([]occupant, len(w.Files))
	err = w.each(ctx, len(w.Files), func(i int) (err error) {
		occupants[i], err = inspectExpecting(w.path(w.Files[i].Name), w.Files[i].Digest)
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	for i, file := range w.Files {
		o, arriving := occupants[i], w.entry(file)
		why := w.ledger.judge(o, arriving)
		// Part of another result goes aside with the rest of it, even if this one's is the same.
		same := o.sha256 == arriving.SHA256 && why != otherResult && why != betterResult
		if same && (file.Mode == 0 || file.Mode == o.mode.Perm()) || w.IsInput(file.Name) {
			continue
		}
		switch {
		case !o.present, same, why == expendable:
		case why == otherResult && file.Spare:
			gaveWay = append(gaveWay, file.Name)
			continue
		default:
			if err := w.setAside(file.Name, why); err != nil {
				return nil, nil, err
			}
		}
		needed = append(needed, file)
	}
	return needed, gaveWay, nil
}

func (w *writing) vacate(name string) error {
	o, err := inspect(w.path(name))
	if err != nil || w.IsInput(name) {
		return err
	}
	if o.present {
		err = w.setAside(name, cmp.Or(w.ledger.judge(o, Entry{Name: name}), otherResult))
	}
	w.ledger.forget(name)
	return err
}

func (w *writing) writeAll(ctx context.Context, files []File) error {
	if len(files) == 0 {
		return nil
	}
	// The ledger goes first, or what a killed command had written would later pass for the user's.
	for _, file := range files {
		w.ledger.add(w.entry(file))
	}
	if err := w.writeLedger(w.ledger); err != nil {
		return err
	}
	last := len(files) - 1
	if err := w.each(ctx, last, func(i int) error { return w.writeFile(files[i]) }); err != nil {
		return err
	}
	return w.writeFile(files[last])
}

func (w *writing) writeFile(file File) error {
	data, err := file.Read()
	if err != nil {
		return err
	}
	if err := artifacts.WriteFile(w.path(file.Name), data); err != nil || file.Mode == 0 {
		return err
	}
	return os.Chmod(w.path(file.Name), file.Mode)
}

// each does n pieces of work in parallel, and returns the first error.
func (w *writing) each(ctx context.Context, n int, work func(i int) error) error {
	failures := make([]error, n)
	w.options.Parallel(n, func(i int) {
		failures[i] = context.Cause(ctx)
		if failures[i] == nil {
			failures[i] = work(i)
		}
	})
	return cmp.Or(failures...)
}
