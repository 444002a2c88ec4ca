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

	"github.com/istate/istate/artifacts"
)

// A Result is the files that one command leaves in a folder.
type Result struct {
	// Owner is the same for results that stand in for each other. The files of
	// the owner's earlier result leave, if this one has no use for them.
	Owner string
	// The controllers among Files are written first, and the last of the others is written last.
	Files []File
	// Vacate names files that the result does not have, and that would be taken for part of it.
	Vacate []string
	// Copies names files that the result does not have, and that may be copies of others. Each leaves if its original does, even if the ledger is lost.
	Copies []string
	// Sweep is nil for a result whose files make one whole, and so are set aside together.
	Sweep *Sweep
	// Vouch, if not nil, lists files that istate is known to have written, though
	// the ledger may not say so. Listed tells whether the ledger has a name.
	Vouch func(listed func(name string) bool) []Entry
}

// A Sweep is a result with any number of controllers, some of which change with each edit of its spec.
// Only those move, and they have a folder of their own, so that they do not bury what else has been kept.
type Sweep struct {
	// Captions names the files that say what the controllers are. They move with them.
	Captions []string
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
	// Worth, if not nil, is as in [Entry].
	Worth *float64
	// Spare marks a copy of another of the files. It gives way to other results, and lasts no longer than its original.
	Spare bool
}

// NewFile returns a file whose content is at hand.
func NewFile(name string, data []byte) File {
	return File{Name: name, Digest: artifacts.Hash(data), Read: func() ([]byte, error) { return data, nil }}
}

// Written says how a result found its place.
type Written struct {
	// GaveWay names the spare files that were not written.
	GaveWay []string
	// Earlier is the path of the folder to which a sweep's earlier controllers moved, or empty if none did.
	Earlier string
}

// A writing is one call of Write.
type writing struct {
	*Folder
	Result
	ledger ledger
}

// Write brings the folder up to date with a result, each file atomically. If the result
// would change one of the command's inputs, it changes nothing and returns a [fault.InputError].
func (f *Folder) Write(ctx context.Context, result Result) (written Written, err error) {
	lock := f.newLock(writeLock)
	// If there are no locks here, Claim has said so.
	if err := acquire(ctx, lock.TryLock, func() {}); err != nil && ctx.Err() != nil {
		return written, err
	}
	defer func() { _ = lock.Close() }()

	w := &writing{Folder: f, Result: result}
	if w.ledger, err = f.readLedger(); err != nil {
		return written, err
	}
	if result.Vouch != nil {
		w.ledger.add(result.Vouch(w.ledger.lists)...)
	}
	if err := w.checkInputs(); err != nil {
		return written, err
	}
	change, err := w.plan(ctx)
	if err != nil {
		return written, err
	}
	written.GaveWay = change.gaveWay
	if written.Earlier, err = w.clear(change); err != nil {
		return written, err
	}
	if err := w.writeAll(ctx, change.needed); err != nil {
		return written, err
	}
	for _, file := range w.Files {
		if !slices.Contains(change.gaveWay, file.Name) {
			w.ledger.forget(file.Name)
			w.ledger.add(w.entry(file))
		}
	}
	for _, dir := range append(w.subfolders(), ".", ledgerFolder) {
		artifacts.SweepTemporaries(f.path(dir))
	}
	return written, f.writeLedger(w.ledger)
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

// writeAll writes the controllers before all else, so that no page describes one that is not there.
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
	controllers, others := splitControllers(files, func(f File) string { return f.Name })
	last := max(len(others)-1, 0)
	for _, batch := range [][]File{controllers, others[:last], others[last:]} {
		if err := w.each(ctx, len(batch), func(i int) error { return w.writeFile(batch[i]) }); err != nil {
			return err
		}
	}
	return nil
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
