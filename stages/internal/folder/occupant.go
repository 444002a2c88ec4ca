package folder

import (
	"crypto/sha256"
	"errors"
	"io"
	"io/fs"
	"os"
	"syscall"

	"github.com/istate/istate/artifacts"
)

// An occupant is what stands at a path.
type occupant struct {
	present bool
	// sha256 is empty unless it is a file that could be read.
	sha256 string
	mode   fs.FileMode
}

// inspect is quicker for a small file that has the expected content, as thousands of controllers do.
func inspect(path string, expected artifacts.Digest) (occupant, error) {
	const small = 64 << 10
	info, err := os.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return occupant{}, nil
	} else if err != nil {
		return occupant{}, err
	}
	o := occupant{present: true, mode: info.Mode()}
	switch {
	case !info.Mode().IsRegular():
	case info.Size() <= small && artifacts.Holds(path, expected):
		o.sha256 = expected.String()
	default:
		o.sha256 = hashFile(path, info.Size())
	}
	return o, nil
}

// hashFile returns "" for a file that cannot be read, which is then nobody's that we know.
func hashFile(path string, size int64) string {
	const largestRead = 1 << 20
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	hash := sha256.New()
	if _, err := io.CopyBuffer(hash, struct{ io.Reader }{file}, make([]byte, min(size+1, largestRead))); err != nil {
		return ""
	}
	return artifacts.Digest(hash.Sum(nil)).String()
}
