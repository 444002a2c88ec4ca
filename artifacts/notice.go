package artifacts

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/gofrs/flock"
)

const noticeFolder = "status"

// noticeName matches the files that are ours to clear away.
var noticeName = regexp.MustCompile(`^[0-9a-f]{16}-[0-9a-f]{8}\.json$`)

// A Notice tells other processes what this one is doing, for as long as it lives.
type Notice struct {
	store *Store
	path  string
	alive *flock.Flock
}

// NewNotice returns a notice that has not been posted.
func (s *Store) NewNotice() *Notice {
	path := s.path(noticeFolder, strings.TrimSuffix(s.newJournalName(), journalSuffix)+".json")
	return &Notice{s, path, newLock(path + ".lock")}
}

// Post replaces the notice's text.
func (n *Notice) Post(text []byte) error {
	if !n.alive.Locked() {
		_ = n.store.sharing.inFolder(filepath.Dir(n.path), n.alive.Lock) // Without locks, readers go by its age.
		n.store.sharing.grantFile(n.alive.Path())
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
		if !noticeName.MatchString(entry.Name()) {
			continue
		}
		path := filepath.Join(dir, noticeFolder, entry.Name())
		text, posted, err := readFile(path)
		n := &Notice{path: path, alive: newLock(path + ".lock")}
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
