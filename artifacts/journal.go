package artifacts

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"time"
)

const journalSuffix = ".journal"

// journalName matches our journals. Garbage collection removes them, so it must match nothing else.
var journalName = regexp.MustCompile(`^[0-9a-f]{16}-[0-9a-f]{8}\.journal$`)

// newJournalName sorts after those of earlier processes, so that later records win.
func (s *Store) newJournalName() string {
	return fmt.Sprintf("%016x-%08x%s", s.now().UnixNano(), rand.Uint32(), journalSuffix)
}

// Add records a result whose blobs have been put. Once it returns, the result survives a kill.
func (s *Store) Add(r *Record) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.journal == nil {
		f, err := os.OpenFile(s.path(journalFolder, s.newJournalName()), os.O_WRONLY|os.O_CREATE|os.O_EXCL|os.O_APPEND, 0o666)
		if err != nil {
			return s.failed(err)
		}
		s.sharing.grantFile(f.Name())
		s.journal = f
	}
	if _, err := s.journal.Write(r.encode()); err != nil {
		return s.failed(err)
	}
	s.recent[r.Key] = r
	if s.unindexed {
		s.added = append(s.added, r.Key)
		// A network file system may otherwise keep the record on this machine.
		return s.failed(s.journal.Sync())
	}
	return nil
}

// Added returns the keys of the records that a worker has added, to a store from [OpenUnindexed].
func (s *Store) Added() []Key {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.added)
}

// Remember makes a record findable without storing it.
func (s *Store) Remember(r *Record) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.recent[r.Key] = r
}

// Recent returns a record that was added since the store was opened, by this
// process or by another that [Store.Sync] has seen. It does no I/O.
func (s *Store) Recent(key Key) *Record {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.recent[key]
}

func (s *Store) closeJournal() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.journal == nil {
		return nil
	}
	err := s.journal.Close()
	s.journal = nil
	return s.failed(err)
}

type journalFile struct {
	name    string
	size    int64
	written time.Time
}

// journals lists the journals, oldest first.
func (s *Store) journals() ([]journalFile, error) {
	entries, err := os.ReadDir(s.path(journalFolder))
	var found []journalFile
	for _, entry := range entries {
		if !journalName.MatchString(entry.Name()) {
			continue
		}
		if info, err := entry.Info(); err == nil {
			found = append(found, journalFile{entry.Name(), trueSize(s.path(journalFolder, entry.Name()), info.Size()), info.ModTime()})
		}
	}
	return found, err
}

// trueSize returns the size of a file that may have grown past its listed one, by reading on to its end.
// NFS remembers a size for up to a minute, and NTFS lists the size that a file had when it was last closed.
func trueSize(path string, listed int64) int64 {
	f, err := os.OpenFile(path, readFlags, 0)
	if err != nil {
		return listed
	}
	defer f.Close()
	rest, _ := io.Copy(io.Discard, io.NewSectionReader(f, listed, math.MaxInt64-listed)) // What cannot be read now is found later.
	return listed + rest
}

func (s *Store) readJournal(j journalFile, from int64) ([]byte, error) {
	f, err := os.Open(s.path(journalFolder, j.name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer f.Close()
	data := make([]byte, j.size-from)
	n, err := f.ReadAt(data, from)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return data[:n], err
}
