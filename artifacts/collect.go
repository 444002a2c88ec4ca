package artifacts

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"
)

// Collection says what garbage collection may remove. It always removes what no
// record uses, records whose blobs are damaged, and half-written files.
type Collection struct {
	// Keep lists work that is never removed, finished or not.
	Keep []Key
	// MaxBytes is the size to get down to, removing what was used longest ago first. If negative, there is no cap.
	MaxBytes int64
	// DryRun only counts.
	DryRun bool
}

// Collected is what garbage collection removed, or would.
type Collected struct {
	Records int   `json:"records"`
	Files   int   `json:"files"`
	Bytes   int64 `json:"bytes"`
	// Remaining is about the size afterwards. It passes the cap if what must be kept does.
	Remaining int64 `json:"remaining"`
}

// recordOverhead is how many times its own size a record takes up: in a journal, and in index pages that have room to spare.
const recordOverhead = 4

// Collect removes garbage. It refuses unless it can be sure that no other process is using the cache.
func (s *Store) Collect(c Collection) (done Collected, err error) {
	if !c.DryRun {
		if err := s.lockAlone(); err != nil {
			return done, err
		}
	}
	records, err := s.Records()
	if err != nil {
		return done, err
	}
	blobs, err := s.hashed(blobFolder)
	if err != nil {
		return done, err
	}
	checkpoints, err := s.hashed(checkpointFolder)
	if err != nil {
		return done, err
	}
	doomed, err := s.temporaries()
	if err != nil {
		return done, err
	}

	keep := map[Key]bool{}
	for _, key := range c.Keep {
		keep[key] = true
	}
	kept, size := s.choose(records, blobs, keep, c.MaxBytes)
	done.Records, done.Remaining = len(records)-len(kept), size
	for _, r := range kept {
		for _, file := range r.blobs() {
			delete(blobs, file.Digest)
		}
	}
	for _, f := range blobs {
		doomed = append(doomed, f)
	}
	for key, f := range checkpoints {
		if !keep[Key(key)] && c.MaxBytes >= 0 {
			doomed = append(doomed, f)
		}
	}
	for _, f := range doomed {
		done.Files, done.Bytes = done.Files+1, done.Bytes+f.size
	}
	if c.DryRun {
		return done, nil
	}
	// Records go first, so that a kill leaves only unused blobs.
	if err := s.replaceJournals(kept); err != nil {
		return done, err
	}
	for _, f := range doomed {
		if err := removeIfThere(f.path); err != nil {
			return done, err
		}
	}
	return done, nil
}

// lockAlone shuts out every other process, or says why it cannot.
func (s *Store) lockAlone() error {
	if err := s.lock.Unlock(); err != nil {
		return err
	}
	alone, err := s.lock.TryLock()
	if err != nil {
		return fmt.Errorf("nothing was removed, since without its lock the cache %s may be in use: %w", s.dir, err)
	}
	// A process that could not open the lock still posts a notice.
	if !alone || len(Notices(s.dir)) > 0 {
		return fmt.Errorf("another istate is using the cache %s; try again when it has ended", s.dir)
	}
	return nil
}

// lost reports whether a blob is missing or damaged. One that cannot be read just now, such as another user's, is neither.
func (s *Store) lost(digest Digest) bool {
	data, _, err := readFile(s.blobPath(digest))
	if err != nil {
		return errors.Is(err, fs.ErrNotExist)
	}
	return Hash(data) != digest
}

// choose returns the records to keep and about what they take up: those that must stay, and then the latest used that fit.
func (s *Store) choose(records []*Record, blobs map[Digest]storedFile, keep map[Key]bool, maxBytes int64) (kept []*Record, size int64) {
	used := map[*Record]time.Time{}
	for _, r := range records {
		used[r] = s.now()                // A record with no blob is tiny, and goes last.
		for _, file := range r.blobs() { // A shared blob may have been used for another record, so the oldest counts.
			if last := blobs[file.Digest].used; last.Before(used[r]) {
				used[r] = last
			}
		}
		if keep[r.Key] {
			used[r] = s.now().AddDate(1, 0, 0)
		}
	}
	counted, full := map[Digest]bool{}, false
	for _, r := range slices.SortedStableFunc(slices.Values(records), func(a, b *Record) int { return used[b].Compare(used[a]) }) {
		cost, whole := int64(recordOverhead*len(r.encode())), true
		for _, file := range r.blobs() {
			if !counted[file.Digest] {
				cost += blobs[file.Digest].size
				whole = whole && !s.lost(file.Digest)
			}
		}
		full = full || !keep[r.Key] && maxBytes >= 0 && size+cost > maxBytes
		if full || !whole {
			continue
		}
		kept = append(kept, r)
		size += cost
		for _, file := range r.blobs() {
			counted[file.Digest] = true
		}
	}
	return kept, size
}

// replaceJournals leaves one journal, of the given records, and an index of it.
func (s *Store) replaceJournals(records []*Record) error {
	old, err := s.journals()
	if err == nil {
		err = s.closeJournal()
	}
	if err != nil {
		return err
	}
	var journal []byte
	for _, r := range records {
		journal = append(journal, r.encode()...)
	}
	if err := s.write(s.path(journalFolder, s.newJournalName()), journal); err != nil {
		return err
	}
	for _, j := range old {
		if err := removeIfThere(s.path(journalFolder, j.name)); err != nil {
			return err
		}
	}
	s.mu.Lock()
	clear(s.recent)
	s.mu.Unlock()
	s.indexMu.Lock()
	defer s.indexMu.Unlock()
	return s.rebuild()
}
