// Package folder decides whether a command may replace or remove a file. Every
// file that istate writes for its user goes through it.
//
// No controller is ever destroyed, whatever takes its place. Of the other files, those
// that istate wrote for the same result, and that nobody changed, may go. All else that
// is in the way is set aside. The files that the command itself reads are never touched.
package folder

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/istate/istate/internal/busy"
	"github.com/istate/istate/stages/internal/fault"
)

// The subfolders in which controllers are safe.
const (
	// Controllers holds those of the present results.
	Controllers = "controllers/"
	// Unfinished holds the drafts of commands that are at work, or were killed.
	Unfinished = "unfinished"
	// These two hold a subfolder for each time that files were set aside. Files keep their names in it, so
	// the parts of a result stay together, and no pattern that picks up the results picks them up too.
	keptFolder    = "kept"
	earlierFolder = "earlier"
)

// The folder's own bookkeeping.
const (
	ledgerFolder = ".istate-ledger"
	ledgerFile   = "files.json"
	// claimLock is held for as long as a command works, and writeLock while it writes.
	claimLock = "claim.lock"
	writeLock = "write.lock"
)

// refusef says why nothing was written, for a cause that the user can put right.
func refusef(format string, arguments ...any) error {
	return fault.Input(fmt.Errorf(format, arguments...))
}

// Options describes the command that claims a folder.
type Options struct {
	// Inputs are the paths of the files that it reads.
	Inputs []string
	// Subfolders are those that it may write in.
	Subfolders []string
	// Sociable is set if it only adds files of its own, so that others like it may work at the same time.
	Sociable bool
	// Notify is told of each wait, and of what is set aside or removed.
	Notify func(message string)
	// Parallel runs task(0) to task(n-1), perhaps at the same time.
	Parallel func(n int, task func(i int))
}

// A Folder is a results folder that a command has claimed.
type Folder struct {
	dir     string
	options Options
	inputs  inputSet
	claim   *flock.Flock
}

// Claim makes a folder if need be, checks that it can be written, and waits for
// any command that has it. Call it before the work, so that no work is done in vain.
func Claim(ctx context.Context, dir string, options Options) (*Folder, error) {
	f := &Folder{dir: dir, options: options, inputs: newInputSet(options.Inputs)}
	if err := f.checkWritable(); err != nil {
		return nil, refusef("cannot write the results to %s: %w; give another --out", dir, err)
	}
	if err := f.checkFormat(); err != nil {
		return nil, err
	}
	f.claim = f.newLock(claimLock)
	try := f.claim.TryLock
	if options.Sociable {
		try = f.claim.TryRLock
	}
	waiting := func() { options.Notify(fmt.Sprintf("waiting for another istate, which is writing %s", dir)) }
	if err := acquire(ctx, try, waiting); ctx.Err() != nil {
		f.Release()
		return nil, context.Cause(ctx)
	} else if err != nil {
		options.Notify(fmt.Sprintf("warning: %s cannot be locked (%v), so let no other istate write it meanwhile", dir, err))
	}
	return f, nil
}

// Release lets other commands have the folder.
func (f *Folder) Release() {
	_ = f.claim.Close() // The system drops the lock when the process ends.
}

// IsInput reports whether the file with a given name is one that the command reads.
func (f *Folder) IsInput(name string) bool { return f.inputs.holds(f.path(name)) }

func (f *Folder) path(elements ...string) string {
	return filepath.Join(append([]string{f.dir}, elements...)...)
}

func (f *Folder) newLock(name string) *flock.Flock {
	return flock.New(f.path(ledgerFolder, name), flock.SetPermissions(0o666))
}

// acquire tries a lock until it has it, and calls waiting once if it must wait.
func acquire(ctx context.Context, try func() (bool, error), waiting func()) error {
	const interval = 50 * time.Millisecond
	for first := true; ; first = false {
		if locked, err := try(); locked || err != nil {
			return err
		}
		if first {
			waiting()
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(interval):
		}
	}
}

func (f *Folder) checkWritable() error {
	if err := os.MkdirAll(f.path(ledgerFolder), 0o777); err != nil {
		return causeOf(err)
	}
	for _, name := range append([]string{".", ledgerFolder}, f.options.Subfolders...) {
		if info, err := os.Stat(f.path(name)); err != nil || !info.IsDir() {
			continue // It will be made, once whatever has its name is set aside.
		}
		if err := probe(f.path(name)); err != nil && name != "." {
			return fmt.Errorf("%s: %w", name, err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

// probe writes a file in a folder and removes it. Modes alone do not tell, on a full disk or one mounted read-only.
func probe(dir string) error {
	file, err := os.CreateTemp(dir, ".istate-tmp-") // The name is one that is swept up after a kill.
	if err != nil {
		return causeOf(err)
	}
	_, err = file.WriteString("probe\n")
	return causeOf(errors.Join(err, file.Close(), busy.Remove(file.Name())))
}

// causeOf drops a path that would mean nothing to the user.
func causeOf(err error) error {
	if pathError, is := errors.AsType[*fs.PathError](err); is {
		return pathError.Err
	}
	return err
}
