package folder

import (
	"crypto/sha256"
	"errors"
	"io"
	"io/fs"
	"math"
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

func inspect(path string) (occupant, error) { return inspectExpecting(path, artifacts.Digest{}) }

// inspectExpecting is quicker for a small file that has a given content, as thousands of controllers do.
func inspectExpecting(path string, expected artifacts.Digest) (occupant, error) {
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

// A reason is why a file may not be destroyed. It completes "since ...".
type reason string

const (
	expendable   reason = ""
	notOurs      reason = "istate has no record of writing it"
	edited       reason = "it has been changed"
	otherResult  reason = "it belongs to another result"
	betterResult reason = "it is of a better controller"
)

// judge says why an occupant must survive the arrival of a file in its place.
func (l ledger) judge(o occupant, arriving Entry) reason {
	written, ours := l.find(arriving.Name, o.sha256)
	switch {
	case !ours && l.lists(arriving.Name):
		return edited
	case !ours:
		return notOurs
	case written.Owner == "":
		return expendable
	case written.Owner != arriving.Owner:
		return otherResult
	case outranks(written.Worth, arriving.Worth):
		return betterResult
	default:
		return expendable
	}
}

func outranks(old, arriving *float64) bool {
	const rounding = 1e-12
	return old != nil && (arriving == nil || *old > *arriving+float64(rounding*math.Abs(*arriving)))
}
