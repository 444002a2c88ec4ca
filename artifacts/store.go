// Package artifacts stores results and reads and writes tables.
//
// A [Store] is a folder. Blobs are files named by their content. A [Record] says
// which blobs a recipe made; each process appends its records to a journal of
// its own, so nothing is shared while work goes on and a kill loses nothing.
// A bbolt index over the journals makes look-ups fast, and can always be rebuilt.
package artifacts

import (
	"context"
	"crypto/sha256"
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/gofrs/flock"

	"github.com/istate/istate/internal/busy"
)

// Sources is the code of this package, from which cache keys take their fingerprints.
//
//go:embed *
var Sources embed.FS

const (
	storeFormat = 1
	formatFile  = "FORMAT"
	lockFile    = "lock"
	formatLine  = "istate cache, format %d\n"

	blobFolder       = "blobs"
	journalFolder    = "journals"
	checkpointFolder = "checkpoints"
	temporaryFolder  = "tmp"
	// clusterFolder is where an executor keeps what it has submitted.
	clusterFolder = "slurm"

	// A blob's modification time is its last use, kept only this finely.
	useInterval = time.Hour
)

// ErrDamaged marks a blob or checkpoint that is missing or does not match its hash.
var ErrDamaged = errors.New("missing or damaged")

// A Store is an open cache. It is safe for concurrent use, also by several processes.
type Store struct {
	dir     string
	lock    *flock.Flock
	sharing sharing
	now     func() time.Time
	// unindexed is set for a worker, which must never open the index.
	unindexed bool
	indexMu   sync.Mutex
	// inMemory, if not nil, stands in for the index.
	inMemory *memoryIndex

	mu      sync.Mutex
	journal *os.File
	recent  map[Key]*Record // added by anyone since the store was opened
	added   []Key           // by a worker
}

// Open opens a cache, making it if need be. It waits for a garbage collection to end.
func Open(ctx context.Context, dir string) (*Store, error) {
	s, err := OpenUnindexed(ctx, dir)
	if err != nil {
		return nil, err
	}
	s.unindexed = false
	if err := s.sync(false); err != nil {
		return nil, errors.Join(err, s.lock.Close())
	}
	return s, nil
}

// OpenUnindexed opens a cache for a worker on another machine. It can add
// records, but finds only those that it added or was told of by [Store.Remember].
func OpenUnindexed(ctx context.Context, dir string) (*Store, error) {
	s := &Store{
		dir: dir, lock: newLock(filepath.Join(dir, lockFile)), sharing: sharingOf(dir),
		now: time.Now, unindexed: true, recent: map[Key]*Record{},
	}
	if err := s.checkFormat(); err != nil {
		return nil, err
	}
	// The system drops this lock when the process dies. It only keeps garbage
	// collection away, so work goes on without it: collection then refuses to.
	if _, err := s.lock.TryRLockContext(ctx, 100*time.Millisecond); lacksLocks(err) {
		s.inMemory = newMemoryIndex()
	}
	s.sharing.grantFile(s.lock.Path())
	return s, context.Cause(ctx)
}

// newLock returns a lock whose file gets the usual mode, and not one that shuts out other users.
func newLock(path string) *flock.Flock { return flock.New(path, flock.SetPermissions(0o666)) }

func (s *Store) checkFormat() error {
	text, _ := os.ReadFile(s.path(formatFile)) // If it is missing or damaged, it is written again.
	format := 0
	if _, err := fmt.Sscanf(string(text), formatLine, &format); err == nil && format != storeFormat {
		return fmt.Errorf("cache %s has format %d, but this istate reads format %d; use a newer istate or another --cache", s.dir, format, storeFormat)
	}
	if format == 0 {
		if err := s.checkVacant(); err != nil {
			return err
		}
	}
	for _, folder := range []string{journalFolder, blobFolder, checkpointFolder, temporaryFolder} {
		if err := s.sharing.makeFolder(s.path(folder)); err != nil {
			return s.failed(err)
		}
	}
	if s.sharing != (sharing{}) {
		_ = s.sharing.makeFolder(s.path(clusterFolder)) // If this fails, the executor will say so.
	}
	if format == storeFormat {
		return nil
	}
	return s.write(s.path(formatFile), fmt.Appendf(nil, formatLine, storeFormat))
}

// checkVacant refuses to make a cache of a folder in which that would replace someone's file.
func (s *Store) checkVacant() error {
	for _, name := range []string{formatFile, indexFile} {
		if _, err := os.Lstat(s.path(name)); err != nil {
			continue
		}
		// A cache makes its journals' folder before either file, so with that, the file is ours and damaged.
		if _, err := os.Stat(s.path(journalFolder)); err != nil {
			return fmt.Errorf("%s is not a cache, and making it one would replace its %s; give another --cache", s.dir, name)
		}
	}
	return nil
}

// Dir returns the cache's folder.
func (s *Store) Dir() string { return s.dir }

// Close indexes what was added and releases the cache.
func (s *Store) Close() error {
	return errors.Join(s.closeJournal(), s.sync(false), s.lock.Close())
}

func (s *Store) path(elements ...string) string {
	return filepath.Join(append([]string{s.dir}, elements...)...)
}

func (s *Store) blobPath(digest Digest) string {
	name := digest.String()
	const separator = string(filepath.Separator)
	return s.dir + separator + blobFolder + separator + name[:2] + separator + name
}

// A WriteError reports that the cache could not be written, as on a full disk.
// What it held before is whole.
type WriteError struct {
	Dir string
	Err error
}

func (e *WriteError) Error() string {
	return fmt.Sprintf("cannot write to the cache %s: %v; earlier results are safe", e.Dir, e.Err)
}

func (e *WriteError) Unwrap() error { return e.Err }

func (s *Store) failed(err error) error {
	if err == nil {
		return nil
	}
	return &WriteError{s.dir, err}
}

func (s *Store) write(path string, parts ...[]byte) error {
	return s.failed(s.sharing.replaceFile(s.path(temporaryFolder), path, parts...))
}

// Put stores a blob. A damaged copy is replaced.
func (s *Store) Put(data []byte) (Digest, error) {
	digest := Hash(data)
	if _, err := s.Get(digest); err == nil {
		return digest, nil
	}
	return digest, s.write(s.blobPath(digest), data)
}

// Keep stores one part of a result, for its record to list.
func (s *Store) Keep(name string, data []byte) (File, error) {
	const largestInline = 128
	if len(data) > 0 && len(data) <= largestInline {
		return File{name, Hash(data), data}, nil
	}
	digest, err := s.Put(data)
	return File{Name: name, Digest: digest}, err
}

// Read returns one part of a result.
func (s *Store) Read(f File) ([]byte, error) {
	if f.inline() {
		return f.Inline, nil
	}
	return s.Get(f.Digest)
}

// Get returns a blob, after checking its hash. Its error wraps [ErrDamaged].
func (s *Store) Get(digest Digest) ([]byte, error) {
	path := s.blobPath(digest)
	data, modified, err := readFile(path)
	if err != nil || Hash(data) != digest {
		return nil, fmt.Errorf("blob %s is %w", path, ErrDamaged)
	}
	if now := s.now(); now.Sub(modified) > useInterval {
		_ = os.Chtimes(path, now, now) // At worst it is collected early.
	}
	return data, nil
}

func readFile(path string) ([]byte, time.Time, error) {
	f, err := busy.Open(path, readFlags)
	if err != nil {
		return nil, time.Time{}, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, time.Time{}, err
	}
	data := make([]byte, info.Size())
	_, err = io.ReadFull(f, data)
	return data, info.ModTime(), err
}

// Whole reports whether all of a record's blobs are there and undamaged.
func (s *Store) Whole(r *Record) bool {
	for _, file := range r.Files {
		if _, err := s.Read(file); err != nil {
			return false
		}
	}
	return true
}

// SaveCheckpoint keeps the state of unfinished work, in place of any earlier one.
func (s *Store) SaveCheckpoint(key Key, state []byte) error {
	digest := Hash(state)
	return s.write(s.path(checkpointFolder, key.String()), digest[:], state)
}

// Checkpoint returns the saved state of unfinished work, or nil if there is none that is whole.
func (s *Store) Checkpoint(key Key) []byte {
	data, _, err := readFile(s.path(checkpointFolder, key.String()))
	if err != nil || len(data) < sha256.Size || Hash(data[sha256.Size:]) != Digest(data) {
		return nil
	}
	return data[sha256.Size:]
}

// DropCheckpoint forgets the saved state of work that has ended.
func (s *Store) DropCheckpoint(key Key) error {
	return s.failed(removeIfThere(s.path(checkpointFolder, key.String())))
}

func removeIfThere(path string) error {
	if err := busy.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
