package artifacts

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"
)

const noticeFolder = "status"

// A Notice tells other processes what this one is doing, for as long as it lives.
type Notice struct {
	store *Store
	path  string
	alive *flock.Flock
}

// NewNotice returns a notice that has not been posted.
func (s *Store) NewNotice() *Notice {
	path := s.path(noticeFolder, strings.TrimSuffix(s.newJournalName(), journalSuffix)+".json")
	return &Notice{s, path, flock.New(path + ".lock")}
}

// Post replaces the notice's text.
func (n *Notice) Post(text []byte) error {
	if !n.alive.Locked() {
		_ = inFolder(filepath.Dir(n.path), n.alive.Lock) // Without locks, readers go by its age.
	}
	return n.store.write(n.path, text)
}

// Withdraw removes the notice.
func (n *Notice) Withdraw() error {
	return errors.Join(removeIfThere(n.path), n.alive.Close(), removeIfThere(n.alive.Path()))
}

// Notices returns the notices in a cache, and clears away those of processes that have died.
func Notices(dir string) (texts [][]byte) {
	const stale = time.Minute
	entries, _ := os.ReadDir(filepath.Join(dir, noticeFolder)) // There may never have been one.
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) != ".json" {
			continue
		}
		path := filepath.Join(dir, noticeFolder, entry.Name())
		text, posted, err := readFile(path)
		n := &Notice{path: path, alive: flock.New(path + ".lock")}
		if err != nil {
			continue
		}
		if free, err := n.alive.TryRLock(); free || err != nil && time.Since(posted) > stale {
			_ = n.Withdraw()
		} else {
			texts = append(texts, text)
		}
	}
	return texts
}
