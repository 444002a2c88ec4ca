package artifacts

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"syscall"

	"github.com/istate/istate/internal/busy"
)

// temporaryPrefix starts the name of a file that is still being written.
const temporaryPrefix = ".istate-tmp-"

// Files are opened non-blocking, which means nothing for a regular file but
// spares package os four system calls in finding that out.
const readFlags = os.O_RDONLY | syscall.O_NONBLOCK

// WriteFile replaces a file so that readers see the old content or the new,
// never a part. It makes the file's folder if need be. It does not ask whose the old file is.
func WriteFile(path string, data []byte) error {
	return sharing{}.replaceFile(filepath.Dir(path), path, data)
}

func (s sharing) replaceFile(scratch, path string, parts ...[]byte) error {
	temporary := filepath.Join(scratch, fmt.Sprintf("%s%016x", temporaryPrefix, rand.Uint64()))
	var f *os.File
	err := s.inFolder(scratch, func() (err error) {
		f, err = os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL|syscall.O_NONBLOCK, 0o666)
		return err
	})
	if err == nil {
		for i := 0; i < len(parts) && err == nil; i++ {
			_, err = f.Write(parts[i])
		}
		err = errors.Join(err, f.Close())
	}
	if err == nil {
		s.grantFile(temporary)
		err = s.inFolder(filepath.Dir(path), func() error { return busy.Rename(temporary, path) })
	}
	if err == nil {
		return nil
	}
	_ = os.Remove(temporary)
	if cause := (*fs.PathError)(nil); errors.As(err, &cause) {
		err = cause.Err
	} else if errors.Is(err, busy.ErrHeld) { // The temporary's name would only confuse.
		err = busy.ErrHeld
	}
	return &fs.PathError{Op: "write", Path: path, Err: err}
}

// Holds reports whether a file has the content with a given digest.
func Holds(path string, digest Digest) bool {
	data, _, err := readFile(path)
	return err == nil && Hash(data) == digest
}

// CopyTo makes a file hold one part of a result, if it does not already.
func (s *Store) CopyTo(path string, f File) error {
	if Holds(path, f.Digest) {
		return nil
	}
	data, err := s.Read(f)
	if err != nil {
		return err
	}
	return WriteFile(path, data)
}
