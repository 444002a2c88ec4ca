package artifacts

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"regexp"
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
		// A network file system may otherwise keep the record on this machine.
		return s.failed(s.journal.Sync())
	}
	return nil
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
	name string
	size int64
}

// journals lists the journals, oldest first.
func (s *Store) journals() ([]journalFile, error) {
	entries, err := os.ReadDir(s.path(journalFolder))
	var found []journalFile
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && journalName.MatchString(entry.Name()) {
			found = append(found, journalFile{entry.Name(), info.Size()})
		}
	}
	return found, err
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
