package artifacts

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"runtime/debug"
	"strings"

	"github.com/dustin/go-humanize"
)

// A bundle is a zip file of this format line, a journal, and blobs named by digest.
const (
	bundleFormat  = "istate bundle, format 1\n"
	bundleJournal = "records"
	maxEntryBytes = 2 << 30
)

// Export returns a bundle of some records and their blobs, for [Store.Import].
func (s *Store) Export(records []*Record) ([]byte, error) {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	add := func(name string, data []byte) error {
		w, err := archive.Create(name)
		if err == nil {
			_, err = w.Write(data)
		}
		return err
	}
	var journal []byte
	added := map[Digest]bool{}
	for _, r := range records {
		journal = append(journal, r.encode()...)
		for _, f := range r.blobs() {
			if added[f.Digest] {
				continue
			}
			data, err := s.Get(f.Digest)
			if err == nil {
				err = add(blobFolder+"/"+f.Digest.String(), data)
			}
			added[f.Digest] = true
			if err != nil {
				return nil, fmt.Errorf("%s: %w", r.Name, err)
			}
		}
	}
	err := errors.Join(add(formatFile, []byte(bundleFormat)), add(bundleJournal, journal), archive.Close())
	return file.Bytes(), err
}

// Import adds a bundle's records, but for those that the cache already has
// whole, and returns how many it added. Every blob is checked against its digest.
func (s *Store) Import(path string) (added int, err error) {
	archive, err := zip.OpenReader(path)
	if err != nil {
		return 0, fmt.Errorf("%s is not a bundle: %w", path, err)
	}
	defer func() { _ = archive.Close() }()
	if format, _ := readEntry(archive, formatFile); string(format) != bundleFormat {
		return 0, fmt.Errorf("%s is not a bundle in a format that this istate reads (%.40q)", path, format)
	}
	journal, err := readEntry(archive, bundleJournal)
	if errors.Is(err, errTooLarge) {
		return 0, fmt.Errorf("%s: %w", path, err)
	}
	found, end, damaged := frames(journal)
	if err != nil || damaged > 0 || end != len(journal) {
		return 0, fmt.Errorf("%s: its records are damaged", path)
	}
	keys := make([]Key, len(found))
	for i, framed := range found {
		keys[i] = keyOf(framed)
	}
	have, err := s.Lookup(keys)
	if err != nil {
		return 0, err
	}
	for i, framed := range found {
		if have[i] != nil && s.Whole(have[i]) {
			continue
		}
		if err := s.importRecord(archive, framed); err != nil {
			return added, fmt.Errorf("%s: %w", path, err)
		}
		added++
	}
	return added, nil
}

func (s *Store) importRecord(archive *zip.ReadCloser, framed []byte) error {
	r, err := decodeRecord(framed)
	if err != nil {
		return err
	}
	for _, f := range r.blobs() {
		data, err := readEntry(archive, blobFolder+"/"+f.Digest.String())
		if errors.Is(err, errTooLarge) {
			return err
		}
		if err != nil || Hash(data) != f.Digest {
			return fmt.Errorf("the %s of %s is %w", f.Name, r.Name, ErrDamaged)
		}
		if _, err := s.Put(data); err != nil {
			return err
		}
	}
	return s.Add(r)
}

var errTooLarge = errors.New("too large to read")

func readEntry(archive *zip.ReadCloser, name string) ([]byte, error) {
	f, err := archive.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	info, err := f.Stat()
	if err != nil || info.Size() < 0 {
		return nil, ErrDamaged
	}
	limit := min(maxEntryBytes, debug.SetMemoryLimit(-1)/2)
	if name == formatFile {
		limit = 1 << 10
	}
	if info.Size() > limit {
		return nil, fmt.Errorf("its %s is %w: %s, where the limit is %s", name, errTooLarge, humanize.Bytes(uint64(info.Size())), humanize.Bytes(uint64(limit)))
	}
	data := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead)) // Package zip holds an entry to its stated size.
	_, err = data.ReadFrom(f)
	return data.Bytes(), err
}

// IsBundle reports whether a file is a bundle that holds nothing but what [Store.Export] puts in one.
func IsBundle(path string) bool {
	archive, err := zip.OpenReader(path)
	if err != nil {
		return false
	}
	defer func() { _ = archive.Close() }()
	for _, entry := range archive.File {
		if entry.Name != formatFile && entry.Name != bundleJournal && !strings.HasPrefix(entry.Name, blobFolder+"/") {
			return false
		}
	}
	format, _ := readEntry(archive, formatFile) // If it cannot be read, it does not match.
	return string(format) == bundleFormat
}
