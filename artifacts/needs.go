package artifacts

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

const (
	needsFile   = "needs.json"
	needsFormat = 1
)

// Needs is what some work that waits on a cluster will read from the cache.
type Needs struct {
	// Keys lists records, and the work itself, which may have checkpoints.
	Keys  []Key
	Blobs []Digest
}

// storedNeeds has its hashes as bytes, which JSON writes far more briefly than arrays.
type storedNeeds struct {
	Format      int
	Keys, Blobs [][]byte
}

// Submit makes and returns a folder for some work that is to go to a cluster. Until the folder is removed or released, garbage collection
// keeps what the work needs. It also keeps all that has been written since, for a worker may be writing, and may hold no lock.
func (s *Store) Submit(name string, needs Needs) (dir string, err error) {
	stored := storedNeeds{Format: needsFormat}
	for _, key := range needs.Keys {
		stored.Keys = append(stored.Keys, key[:])
	}
	for _, digest := range needs.Blobs {
		stored.Blobs = append(stored.Blobs, digest[:])
	}
	data, err := json.Marshal(stored)
	if err == nil {
		err = s.write(s.path(clusterFolder, name, needsFile), data)
	}
	if err != nil {
		return "", err
	}
	return filepath.Abs(s.path(clusterFolder, name))
}

// Release ends the hold that [Store.Submit] gave some work, and leaves its folder.
func (s *Store) Release(name string) error {
	return s.failed(removeIfThere(s.path(clusterFolder, name, needsFile)))
}

// submitted is the needs of all such work.
type submitted struct {
	Needs
	count int
	// since is when the oldest was written, by the file system's clock.
	since time.Time
}

// spares reports whether a file that was last written at some time may be a worker's.
func (w submitted) spares(written time.Time) bool { return w.count > 0 && !written.Before(w.since) }

func (s *Store) submitted() (all submitted, err error) {
	entries, _ := os.ReadDir(s.path(clusterFolder)) // There may never have been any.
	for _, entry := range entries {
		path := s.path(clusterFolder, entry.Name(), needsFile)
		data, written, err := readFile(path)
		if !entry.IsDir() || errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err == nil {
			err = all.add(data)
		}
		if err != nil {
			return all, fmt.Errorf("nothing was removed, since %s says what some jobs need, and it cannot be read: %w", path, err)
		}
		all.count++
		if all.count == 1 || written.Before(all.since) {
			all.since = written
		}
	}
	return all, nil
}

func (n *Needs) add(data []byte) error {
	var stored storedNeeds
	if err := json.Unmarshal(data, &stored); err != nil {
		return err
	}
	if stored.Format != needsFormat {
		return fmt.Errorf("it has format %d, and this istate reads format %d", stored.Format, needsFormat)
	}
	for _, hash := range stored.Keys {
		var key Key
		copy(key[:], hash)
		n.Keys = append(n.Keys, key)
	}
	for _, hash := range stored.Blobs {
		var digest Digest
		copy(digest[:], hash)
		n.Blobs = append(n.Blobs, digest)
	}
	return nil
}
