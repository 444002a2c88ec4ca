package artifacts

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"hash/crc32"
	"slices"
	"time"
)

// A Key is the hash of a recipe.
type Key [sha256.Size]byte

// A Digest is the hash of a result.
type Digest [sha256.Size]byte

func (k Key) String() string    { return hex.EncodeToString(k[:]) }
func (d Digest) String() string { return hex.EncodeToString(d[:]) }

// Hash returns the digest of some content.
func Hash(data []byte) Digest { return sha256.Sum256(data) }

// A File is one named part of a result.
type File struct {
	Name   string
	Digest Digest
	// Inline is the content itself, if that is too small to be worth a file.
	Inline []byte `json:",omitempty"`
}

func (f File) inline() bool { return len(f.Inline) > 0 }

// A Record says what a recipe made.
type Record struct {
	Key Key
	// Kind is the sort of work, and Name what it was called when it ran.
	Kind, Name string
	// Recipe is the text that the key is the hash of, so that a miss can be explained.
	Recipe string
	Files  []File
	// Notes is what may differ between equal results, such as timings.
	Notes []byte
	// Made is when the work ended, and Took how long it ran.
	Made time.Time
	Took time.Duration
}

// File returns the named part.
func (r *Record) File(name string) (File, bool) {
	for _, file := range r.Files {
		if file.Name == name {
			return file, true
		}
	}
	return File{}, false
}

// blobs returns the parts that are files of their own.
func (r *Record) blobs() []File { return slices.DeleteFunc(slices.Clone(r.Files), File.inline) }

// A record is stored as this marker, the length and CRC-32C of the rest, and
// the rest. The marker lets a reader find its feet again after damage.
const (
	recordMarker = "\nrec1"
	headerSize   = len(recordMarker) + 8
)

var (
	castagnoli   = crc32.MakeTable(crc32.Castagnoli)
	errBadRecord = errors.New("damaged record")
)

func (r *Record) encode() []byte {
	b := make([]byte, headerSize, 256+len(r.Recipe)+len(r.Notes))
	text := func(s string) { b = append(binary.AppendUvarint(b, uint64(len(s))), s...) }
	b = append(b, r.Key[:]...)
	b = binary.AppendUvarint(binary.AppendUvarint(b, uint64(r.Made.UnixNano())), uint64(r.Took))
	for _, s := range []string{r.Kind, r.Name, r.Recipe, string(r.Notes)} {
		text(s)
	}
	for _, file := range r.Files {
		text(file.Name)
		b = append(b, file.Digest[:]...)
		text(string(file.Inline))
	}
	copy(b, recordMarker)
	binary.LittleEndian.PutUint32(b[len(recordMarker):], uint32(len(b)-headerSize))
	binary.LittleEndian.PutUint32(b[len(recordMarker)+4:], crc32.Checksum(b[headerSize:], castagnoli))
	return b
}

// frame returns the whole, undamaged record that starts data, or nil.
func frame(data []byte) []byte {
	if len(data) < headerSize || string(data[:len(recordMarker)]) != recordMarker {
		return nil
	}
	size := int64(binary.LittleEndian.Uint32(data[len(recordMarker):]))
	if size < sha256.Size || size > int64(len(data)-headerSize) {
		return nil
	}
	data = data[:headerSize+int(size)]
	if crc32.Checksum(data[headerSize:], castagnoli) != binary.LittleEndian.Uint32(data[len(recordMarker)+4:]) {
		return nil
	}
	return data
}

func keyOf(framed []byte) Key { return Key(framed[headerSize:]) }

// frames splits a journal into its whole records. It returns how far they reach,
// and how many damaged stretches lie between them. What follows may still be being written.
func frames(journal []byte) (found [][]byte, end, damaged int) {
	for at := 0; at < len(journal); {
		framed := frame(journal[at:])
		if _, err := decodeRecord(framed); err != nil {
			next := bytes.Index(journal[at+1:], []byte(recordMarker))
			if next < 0 {
				break
			}
			at += 1 + next
			continue
		}
		if at != end {
			damaged++
		}
		at += len(framed)
		found = append(found, framed)
		end = at
	}
	return found, end, damaged
}

// decodeRecord copies a record out of its stored form.
func decodeRecord(data []byte) (*Record, error) {
	data = frame(data)
	if data == nil {
		return nil, errBadRecord
	}
	rest, short := data[headerSize:], false
	take := func(n uint64) []byte {
		if n > uint64(len(rest)) {
			short, rest = true, nil
			return make([]byte, sha256.Size)
		}
		taken := rest[:n]
		rest = rest[n:]
		return taken
	}
	number := func() uint64 {
		v, n := binary.Uvarint(rest)
		short = short || n <= 0
		take(uint64(max(n, 1)))
		return v
	}
	text := func() string { return string(take(number())) }
	r := &Record{Key: Key(take(sha256.Size)), Made: time.Unix(0, int64(number())), Took: time.Duration(number())}
	r.Kind = text()
	r.Name = text()
	r.Recipe = text()
	r.Notes = []byte(text())
	for len(rest) > 0 {
		r.Files = append(r.Files, File{text(), Digest(take(sha256.Size)), append([]byte(nil), take(number())...)})
	}
	if short {
		return nil, errBadRecord
	}
	return r, nil
}
