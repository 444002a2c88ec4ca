package artifacts

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

type storedFile struct {
	path string
	size int64
	used time.Time
}

// hashed lists the files under a folder that are named by a hash. Any others are not ours.
func (s *Store) hashed(folder string) (map[Digest]storedFile, error) {
	found := map[Digest]storedFile{}
	return found, s.walk(folder, func(f storedFile) {
		if name, err := hex.DecodeString(filepath.Base(f.path)); err == nil && len(name) == len(Digest{}) {
			found[Digest(name)] = f
		}
	})
}

func (s *Store) walk(folder string, visit func(storedFile)) error {
	return filepath.WalkDir(s.path(folder), func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		if info, err := entry.Info(); err == nil { // It may just have been renamed.
			visit(storedFile{path, info.Size(), info.ModTime()})
		}
		return nil
	})
}

// Usage is how much a cache holds.
type Usage struct {
	// Bytes is the size of all its files.
	Bytes       int64       `json:"bytes"`
	Records     int         `json:"records"`
	Blobs       int         `json:"blobs"`
	Checkpoints int         `json:"checkpoints"`
	Kinds       []KindUsage `json:"kinds"`
}

// KindUsage is how much one kind of work holds, and how long it took.
type KindUsage struct {
	Kind    string  `json:"kind"`
	Records int     `json:"records"`
	Bytes   int64   `json:"bytes"`
	Seconds float64 `json:"seconds"`
}

// Usage measures the cache.
func (s *Store) Usage() (Usage, error) {
	records, err := s.Records()
	if err != nil {
		return Usage{}, err
	}
	blobs, err := s.hashed(blobFolder)
	if err != nil {
		return Usage{}, err
	}
	checkpoints, err := s.hashed(checkpointFolder)
	if err != nil {
		return Usage{}, err
	}
	u, kinds := Usage{Records: len(records), Blobs: len(blobs), Checkpoints: len(checkpoints), Kinds: []KindUsage{}}, map[string]KindUsage{}
	for _, r := range records {
		k := kinds[r.Kind]
		k.Kind = r.Kind
		k.Records++
		k.Seconds += r.Took.Seconds()
		for _, file := range r.blobs() {
			k.Bytes += blobs[file.Digest].size
			delete(blobs, file.Digest) // A shared blob counts once.
		}
		kinds[r.Kind] = k
	}
	for _, kind := range slices.Sorted(maps.Keys(kinds)) {
		u.Kinds = append(u.Kinds, kinds[kind])
	}
	err = s.walk("", func(f storedFile) { u.Bytes += f.size })
	return u, err
}

// Check reads the whole cache and returns what is wrong with it. It rebuilds the index if that is at fault.
func (s *Store) Check() (problems []string, err error) {
	records, err := s.Records()
	if err != nil {
		return nil, err
	}
	for _, r := range records {
		for _, file := range r.blobs() {
			if path := s.blobPath(file.Digest); !Holds(path, file.Digest) { // Not Get, which would count as a use.
				problems = append(problems, fmt.Sprintf("%s %s: its %s, %s, is %v", r.Kind, r.Name, file.Name, path, ErrDamaged))
			}
		}
	}
	files, err := s.journals()
	if err != nil {
		return nil, err
	}
	var journalled [][]byte
	for _, j := range files {
		data, err := s.readJournal(j, 0)
		if err != nil {
			return nil, err
		}
		found, _, damaged := frames(data)
		journalled = append(journalled, found...)
		if damaged > 0 {
			problems = append(problems, fmt.Sprintf("%s is damaged in %d places", s.path(journalFolder, j.name), damaged))
		}
	}
	if err := s.sync(false); err != nil {
		return nil, err
	}
	return problems, s.view(func(records, _ bucket) error {
		for _, framed := range journalled {
			key := keyOf(framed)
			if stored := frame(records.Get(key[:])); stored == nil || !bytes.HasPrefix(stored[headerSize:], key[:]) {
				return errBadIndex
			}
		}
		return nil
	})
}

// temporaries lists the files that a killed process left half written.
func (s *Store) temporaries() (found []storedFile, err error) {
	err = s.walk(temporaryFolder, func(f storedFile) {
		if strings.HasPrefix(filepath.Base(f.path), temporaryPrefix) {
			found = append(found, f)
		}
	})
	return found, err
}

// SweepTemporaries removes from a folder the half-written files that a killed [WriteFile] left.
func SweepTemporaries(dir string) {
	const abandoned = time.Minute
	f, err := os.Open(dir)
	if err != nil {
		return
	}
	defer f.Close()
	names, _ := f.Readdirnames(0) // What cannot be listed stays.
	for _, name := range names {
		if !strings.HasPrefix(name, temporaryPrefix) {
			continue
		}
		if info, err := os.Lstat(filepath.Join(dir, name)); err == nil && time.Since(info.ModTime()) > abandoned {
			_ = os.Remove(filepath.Join(dir, name))
		}
	}
}
