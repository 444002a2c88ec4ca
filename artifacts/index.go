package artifacts

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime/debug"
	"slices"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

const (
	indexFile    = "index.db"
	indexTimeout = 2 * time.Minute
)

var (
	recordBucket  = []byte("records")  // key → framed record
	journalBucket = []byte("journals") // name → bytes indexed

	errBadIndex = errors.New("the index is missing or damaged")
)

// transact lends a transaction. The index is open only for that long, because
// a writer shuts out every other process.
func (s *Store) transact(write bool, use func(records, journals bucket) error) (err error) {
	if s.inMemory != nil {
		return use(s.inMemory.records, s.inMemory.journals)
	}
	var file *os.File
	// bbolt trusts its pages, so damage shows as a panic or a memory fault.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("%w: %v", errBadIndex, fault)
			_ = file.Close()
		}
	}()
	db, err := bolt.Open(s.path(indexFile), 0o666, &bolt.Options{
		ReadOnly: !write, Timeout: indexTimeout, FreelistType: bolt.FreelistMapType,
		OpenFile: func(path string, flags int, mode os.FileMode) (_ *os.File, err error) {
			file, err = os.OpenFile(path, flags, mode)
			if write {
				s.sharing.grantFile(path)
			}
			return file, err
		},
	})
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return fmt.Errorf("another process has held %s for %v", s.path(indexFile), indexTimeout)
	case lacksLocks(err): // They have gone since the cache was opened, as when lockd stops.
		s.inMemory = newMemoryIndex()
		return errBadIndex
	case errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EFBIG):
		return err
	case err != nil:
		return fmt.Errorf("%w: %w", errBadIndex, err)
	}
	if write {
		err = db.Update(func(tx *bolt.Tx) error {
			records, err := tx.CreateBucketIfNotExists(recordBucket)
			journals, errToo := tx.CreateBucketIfNotExists(journalBucket)
			if err != nil || errToo != nil {
				return errBadIndex
			}
			records.FillPercent = 0.9 // They are put in order.
			return use(records, journals)
		})
	} else {
		err = db.View(func(tx *bolt.Tx) error {
			records, journals := tx.Bucket(recordBucket), tx.Bucket(journalBucket)
			if records == nil || journals == nil {
				return errBadIndex
			}
			return use(records, journals)
		})
	}
	return errors.Join(err, db.Close())
}

// view reads the index. If that shows damage, it rebuilds the index and reads again.
func (s *Store) view(use func(records, journals bucket) error) error {
	s.indexMu.Lock()
	defer s.indexMu.Unlock()
	err := s.transact(false, use)
	if !isDamage(err) {
		return err
	}
	if err := s.rebuild(); err != nil {
		return err
	}
	return s.transact(false, use)
}

func isDamage(err error) bool { return errors.Is(err, errBadIndex) || errors.Is(err, errBadRecord) }

func (s *Store) rebuild() error {
	onDisk := s.inMemory == nil
	if !onDisk {
		s.inMemory = newMemoryIndex()
	} else if err := removeIfThere(s.path(indexFile)); err != nil {
		return s.failed(err)
	}
	files, err := s.journals()
	if err != nil {
		return err
	}
	err = s.transact(true, func(records, journals bucket) error { return s.fold(files, records, journals, false) })
	if onDisk && s.inMemory != nil { // It has turned out that there are no locks.
		return s.rebuild()
	}
	return s.failed(err)
}

// Sync indexes the records that any process has added, all in one commit.
func (s *Store) Sync() error { return s.sync(true) }

func (s *Store) sync(remember bool) error {
	if s.unindexed {
		return nil
	}
	files, err := s.journals()
	if err != nil {
		return err
	}
	behind := false
	err = s.view(func(_, journals bucket) error {
		behind = slices.ContainsFunc(files, func(j journalFile) bool { return readMark(journals, j).seen != j.size })
		return nil
	})
	if err != nil || !behind {
		return err
	}
	s.indexMu.Lock()
	defer s.indexMu.Unlock()
	err = s.transact(true, func(records, journals bucket) error { return s.fold(files, records, journals, remember) })
	if isDamage(err) {
		return s.rebuild()
	}
	return s.failed(err)
}

// A mark says how much of a journal has been looked at, and where its last whole record ends.
type mark struct{ seen, indexed int64 }

func readMark(journals bucket, j journalFile) mark {
	stored := journals.Get([]byte(j.name))
	if len(stored) != 16 {
		return mark{}
	}
	return mark{int64(binary.LittleEndian.Uint64(stored)), int64(binary.LittleEndian.Uint64(stored[8:]))}
}

func (s *Store) fold(files []journalFile, records, journals bucket, remember bool) error {
	var fresh [][]byte
	for _, j := range files {
		at := readMark(journals, j)
		if at.seen == j.size {
			continue
		}
		if at.indexed < 0 || at.indexed > j.size {
			at.indexed = 0
		}
		data, err := s.readJournal(j, at.indexed)
		if err != nil {
			return err
		}
		found, end, _ := frames(data)
		fresh = append(fresh, found...)
		stored := binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(nil, uint64(j.size)), uint64(at.indexed)+uint64(end))
		if err := journals.Put([]byte(j.name), stored); err != nil {
			return err
		}
	}
	// bbolt splits pages only on commit, so unsorted keys would cost quadratic time.
	stored := func(framed []byte) []byte { return framed[headerSize:][:len(Key{})] }
	slices.SortStableFunc(fresh, func(a, b []byte) int { return bytes.Compare(stored(a), stored(b)) })
	for _, framed := range fresh {
		if err := records.Put(stored(framed), framed); err != nil {
			return err
		}
		if remember && s.Recent(keyOf(framed)) == nil {
			if r, err := decodeRecord(framed); err == nil {
				s.Remember(r)
			}
		}
	}
	return nil
}

// Lookup returns the record of each key, or nil where there is none. It does not check their blobs.
func (s *Store) Lookup(keys []Key) ([]*Record, error) {
	found := make([]*Record, len(keys))
	for i, key := range keys {
		found[i] = s.Recent(key)
	}
	if s.unindexed || !slices.Contains(found, nil) {
		return found, nil
	}
	return found, s.view(func(records, _ bucket) (err error) {
		for i, key := range keys {
			if found[i] != nil {
				continue
			}
			if stored := records.Get(key[:]); stored != nil {
				if found[i], err = decodeRecord(stored); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// Records returns every record, oldest first.
func (s *Store) Records() (all []*Record, err error) {
	if err := s.sync(false); err != nil {
		return nil, err
	}
	err = s.view(func(records, _ bucket) error {
		all = all[:0]
		return records.ForEach(func(key, stored []byte) error {
			r, err := decodeRecord(stored)
			if err != nil || !bytes.Equal(key, r.Key[:]) {
				return errBadRecord
			}
			all = append(all, r)
			return nil
		})
	})
	slices.SortStableFunc(all, func(a, b *Record) int { return a.Made.Compare(b.Made) })
	return all, err
}
