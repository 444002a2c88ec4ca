package artifacts

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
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
	// Alone is the caller's word that no other process is using the cache. It counts only where the file system has no locks.
	Alone bool
}

// Collected is what garbage collection removed, or would.
type Collected struct {
	Records int   `json:"records"`
	Files   int   `json:"files"`
	Bytes   int64 `json:"bytes"`
	// Remaining is about the size afterwards. It passes the cap if what must be kept does.
	Remaining int64 `json:"remaining"`
	// Submitted counts the job arrays for whose sake more was kept: see [Store.Submit].
	Submitted int `json:"submitted,omitempty"`
}

// recordOverhead is how many times its own size a record takes up: in a journal, and in index pages that have room to spare.
const recordOverhead = 4

// ErrNoLocks is why garbage collection is refused where it cannot tell who else is using the cache. See [Collection.Alone].
var ErrNoLocks = errors.New("its file system has no locks, so it may be in use")

// Collect removes garbage. It refuses unless it can be sure that no other process is using the cache.
func (s *Store) Collect(c Collection) (done Collected, err error) {
	if !c.DryRun {
		if err := s.lockAlone(c.Alone); err != nil {
			return done, err
		}
	}
	work, err := s.submitted()
	if err != nil {
		return done, err
	}
	keep := map[Key]bool{}
	for _, key := range slices.Concat(c.Keep, work.Keys) {
		keep[key] = true
	}
	replaced, err := s.spareJournals(work, keep)
	if err != nil {
		return done, err
	}
	records, err := s.Records()
	if err != nil {
		return done, err
	}
	blobs, err := s.hashed(blobFolder)
	if err != nil {
		return done, err
	}
	kept, size := s.choose(records, blobs, keep, c.MaxBytes)
	for _, r := range kept {
		for _, file := range r.blobs() {
			delete(blobs, file.Digest)
		}
	}
	for _, digest := range work.Blobs {
		delete(blobs, digest)
	}
	doomed, err := s.leftovers(func(checkpoint Key) bool { return !keep[checkpoint] && c.MaxBytes >= 0 })
	if err != nil {
		return done, err
	}
	doomed = slices.DeleteFunc(slices.AppendSeq(doomed, maps.Values(blobs)), func(f storedFile) bool { return work.spares(f.used) })

	done = Collected{Records: len(records) - len(kept), Files: len(doomed), Remaining: size, Submitted: work.count}
	for _, f := range doomed {
		done.Bytes += f.size
	}
	if c.DryRun {
		return done, nil
	}
	// Records go first, so that a kill leaves only unused blobs.
	if err := s.replaceJournals(replaced, kept); err != nil {
		return done, err
	}
	for _, f := range doomed {
		if err := removeIfThere(f.path); err != nil {
			return done, err
		}
	}
	return done, nil
}

// spareJournals returns the journals that no worker can be writing. It adds the records of the others to those to keep.
func (s *Store) spareJournals(work submitted, keep map[Key]bool) (rest []journalFile, err error) {
	all, err := s.journals()
	for _, j := range all {
		if !work.spares(j.written) {
			rest = append(rest, j)
			continue
		}
		data, err := s.readJournal(j, 0)
		if err != nil {
			return nil, err
		}
		found, _, _ := frames(data)
		for _, framed := range found {
			keep[keyOf(framed)] = true
		}
	}
	return rest, err
}

// leftovers lists the half-written files, and the checkpoints that are unwanted.
func (s *Store) leftovers(unwanted func(Key) bool) ([]storedFile, error) {
	found, err := s.temporaries()
	if err != nil {
		return nil, err
	}
	checkpoints, err := s.hashed(checkpointFolder)
	for key, f := range checkpoints {
		if unwanted(Key(key)) {
			found = append(found, f)
		}
	}
	return found, err
}

// lockAlone shuts out every other process, or says why it cannot.
func (s *Store) lockAlone(vouched bool) error {
	err := s.lock.Unlock()
	alone := false
	if err == nil {
		alone, err = s.lock.TryLock()
	}
	switch {
	case lacksLocks(err) && vouched:
		alone = true
	case lacksLocks(err):
		return fmt.Errorf("nothing was removed from the cache %s: %w (%w)", s.dir, ErrNoLocks, err)
	case err != nil:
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

// replaceJournals puts one journal, of the given records, in the place of some old ones, and indexes all that are left.
func (s *Store) replaceJournals(old []journalFile, records []*Record) error {
	if err := s.closeJournal(); err != nil {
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
	// The index on disk must go even if this process has its own, since another machine may have locks.
	if err := removeIfThere(s.path(indexFile)); err != nil {
		return s.failed(err)
	}
	return s.rebuild()
}
