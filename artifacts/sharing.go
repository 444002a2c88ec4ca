package artifacts

import (
	"errors"
	"io/fs"
	"os"
)

// A sharing is who else may use a cache. If a group may write the cache's
// folder, all that is made in it is theirs to write too, whatever the umask of
// the member who made it. The zero value shares nothing, and leaves modes to the umask.
type sharing struct {
	mode  fs.FileMode
	group int
}

func sharingOf(dir string) sharing {
	const writableByOthers = 0o022
	info, err := os.Stat(dir)
	group, known := groupOf(info)
	if err != nil || !known || info.Mode()&writableByOthers == 0 {
		return sharing{}
	}
	return sharing{info.Mode().Perm(), group}
}

// grantFile and grantFolder fail only on another member's file, which that member has granted.
func (s sharing) grantFile(path string)   { s.grant(path, s.mode&0o666) }
func (s sharing) grantFolder(path string) { s.grant(path, s.mode|fs.ModeSetgid) }

func (s sharing) grant(path string, mode fs.FileMode) {
	if s == (sharing{}) {
		return
	}
	if info, err := os.Lstat(path); err != nil || info.Mode()&fs.ModeSymlink != 0 {
		return // A link may lead out of the cache.
	}
	_ = os.Lchown(path, -1, s.group)
	_ = os.Chmod(path, mode)
}

// inFolder tries something, and again after making a folder if that is what it lacked.
func (s sharing) inFolder(dir string, try func() error) error {
	if err := try(); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := s.makeFolder(dir); err != nil {
		return err
	}
	return try()
}

// makeFolder leaves a folder that is already there as it is.
func (s sharing) makeFolder(dir string) error {
	if info, err := os.Stat(dir); err == nil && info.IsDir() {
		return nil
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	s.grantFolder(dir)
	return nil
}
