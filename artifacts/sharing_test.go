//go:build unix

package artifacts

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestAGroupsCacheIsAllTheGroups(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o077))
	dir := t.TempDir()
	if err := os.Chmod(dir, 0o770); err != nil {
		t.Fatal(err)
	}
	s := open(t, dir)
	add(t, s, "a")
	if err := s.Sync(); err != nil {
		t.Fatal(err)
	}
	err := filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && must(entry.Info()).Mode()&0o066 != 0o060 {
			t.Errorf("%s has the mode %v", path, must(entry.Info()).Mode())
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestNoLockNoCollection(t *testing.T) {
	dir := t.TempDir()
	if err := os.Symlink(lockFile, filepath.Join(dir, lockFile)); err != nil { // Not even root can open a loop.
		t.Fatal(err)
	}
	s := open(t, dir)
	add(t, s, "a")
	if _, err := s.Collect(Collection{}); err == nil || !strings.Contains(err.Error(), "without its lock") || names(s) != "a" {
		t.Errorf("collecting gave %v, and left %q", err, names(s))
	}
}
