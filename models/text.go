package models

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const (
	maxFileBytes     = 1 << 30
	maxInflatedBytes = 256 << 20
)

// A FileError is a fault in a model or controller file.
type FileError struct {
	File string
	// Line counts from 1. It is 0 when the fault has no one line.
	Line  int
	Cause string
}

func (e *FileError) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: error: %s", e.File, e.Cause)
	}
	return fmt.Sprintf("%s: error: line %d: %s", e.File, e.Line, e.Cause)
}

// ReadText returns a file as UTF-8 with \n line ends. The file may be gzipped,
// UTF-16 or Latin-1, and may have a byte-order mark and any line ending.
// It refuses more than 1 GiB, and gzip that inflates past 256 MiB.
func ReadText(path string) ([]byte, error) {
	data, err := readLimited(path)
	if pathError := (*fs.PathError)(nil); errors.As(err, &pathError) {
		err = pathError.Err
	}
	if err != nil {
		return nil, &FileError{File: path, Cause: err.Error()}
	}
	return DecodeText(path, data)
}

// DecodeText is [ReadText] for the bytes of a file. Its errors carry the given name.
func DecodeText(name string, data []byte) (_ []byte, err error) {
	if bytes.HasPrefix(data, []byte{0x1f, 0x8b}) {
		data, err = inflate(data)
	}
	if err == nil {
		data, err = toUTF8(data)
	}
	if err != nil {
		return nil, &FileError{File: name, Cause: err.Error()}
	}
	data = bytes.TrimSuffix(bytes.TrimLeft(data, "\ufeff"), []byte{0x1a}) // DOS editors end files with Ctrl-Z.
	if bytes.IndexByte(data, '\r') >= 0 {
		for _, ending := range []string{"\r\r\n", "\r\n", "\r"} {
			data = bytes.ReplaceAll(data, []byte(ending), []byte("\n"))
		}
	}
	return data, nil
}

func readLimited(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	tooLarge := errors.New("the file is larger than the limit of 1 GiB")
	if info, err := f.Stat(); err == nil && info.Size() > maxFileBytes {
		return nil, tooLarge
	}
	data, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	if len(data) > maxFileBytes {
		return nil, tooLarge
	}
	return data, err
}

func inflate(data []byte) ([]byte, error) {
	// Measuring first keeps a bomb out of memory.
	var size int64
	r, err := gzip.NewReader(bytes.NewReader(data))
	if err == nil {
		size, err = io.Copy(io.Discard, io.LimitReader(r, maxInflatedBytes+1))
	}
	if err != nil {
		return nil, fmt.Errorf("the gzip data is damaged: %w", err)
	}
	if size > maxInflatedBytes {
		return nil, errors.New("the gzip data inflates past the limit of 256 MiB; if that is right, unpack it first")
	}
	if err := r.Reset(bytes.NewReader(data)); err != nil {
		return nil, err
	}
	text := make([]byte, size)
	_, err = io.ReadFull(r, text)
	return text, err
}

func toUTF8(data []byte) ([]byte, error) {
	var from encoding.Encoding
	switch {
	case len(data) < 2:
		return data, nil
	// These formats begin with ASCII, so a zero byte marks UTF-16 that has no byte-order mark.
	case data[0] == 0xff && data[1] == 0xfe, data[0] != 0 && data[1] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case data[0] == 0xfe && data[1] == 0xff, data[0] == 0 && data[1] != 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(data):
		return data, nil
	default:
		from, data = charmap.Windows1252, bytes.TrimPrefix(data, []byte("\ufeff"))
	}
	return from.NewDecoder().Bytes(data)
}
