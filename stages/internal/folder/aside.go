package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/istate/istate/internal/busy"
)

// keptFolder holds a subfolder for each time that files were set aside. They
// keep their names in it, so the parts of a result stay together, and no pattern
// that picks up the results picks them up too.
const keptFolder = "kept"

// mostNamed is how many files a command names, of those that it sets aside or removes.
const mostNamed = 10

// A keeper sets aside the files of one [Folder.Write].
type keeper struct {
	*Folder
	into  string // empty until it is needed
	count int
}

func (k *keeper) setAside(name string, why reason) error {
	from := k.path(name)
	to, err := k.moveToKept(name)
	if errors.Is(err, busy.ErrHeld) {
		return fmt.Errorf("%s must be set aside, but %w", from, busy.ErrHeld)
	}
	if err != nil { // The name may be taken, or the file be on another disk.
		if to, err = moveBeside(from); err != nil {
			return err
		}
	}
	k.count++
	if k.count <= mostNamed {
		k.options.Notify(setAsideNotice(from, to, why))
	}
	return nil
}

func setAsideNotice(from, to string, why reason) string {
	return fmt.Sprintf("kept %s as %s, since %s", from, to, why)
}

func (k *keeper) moveToKept(name string) (to string, err error) {
	if k.into == "" {
		if k.into, err = newSubfolder(k.path(keptFolder)); err != nil {
			return "", err
		}
	}
	to = filepath.Join(k.into, name)
	if err := os.MkdirAll(filepath.Dir(to), 0o777); err != nil {
		return "", err
	}
	return to, busy.Rename(k.path(name), to)
}

func (k *keeper) summarise() {
	if k.count > mostNamed {
		k.options.Notify(fmt.Sprintf("kept %d more files in %s", k.count-mostNamed, k.into))
	}
}

// newSubfolder makes a folder that is named by the time, and that was not there before.
func newSubfolder(parent string) (string, error) {
	if err := os.MkdirAll(parent, 0o777); err != nil {
		return "", err
	}
	stem := filepath.Join(parent, time.Now().Format("20060102-150405"))
	dir := stem
	for attempt := 2; ; attempt++ {
		err := os.Mkdir(dir, 0o777)
		if err == nil {
			return dir, nil
		} else if !errors.Is(err, fs.ErrExist) {
			return "", err
		}
		dir = fmt.Sprintf("%s-%d", stem, attempt)
	}
}

// moveBeside renames NAME.EXT to the first NAME.keptN.EXT that is free.
func moveBeside(path string) (to string, err error) {
	extension := filepath.Ext(path)
	for number := 1; ; number++ {
		to = fmt.Sprintf("%s.kept%d%s", strings.TrimSuffix(path, extension), number, extension)
		if _, err := os.Lstat(to); errors.Is(err, fs.ErrNotExist) {
			return to, busy.Rename(path, to)
		} else if err != nil {
			return "", err
		}
	}
}
