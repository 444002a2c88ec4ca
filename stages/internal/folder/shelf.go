package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/istate/istate/internal/busy"
)

// A shelf takes the files that one [Folder.Write] sets aside.
type shelf struct {
	*Folder
	// parent is the subfolder that it stands in. Dir is its own path, which is empty until it is needed.
	parent, dir string
	moves       []move
}

// A move is a departure that has been made, and the path that it led to.
type move struct {
	departure
	to string
}

func (s *shelf) take(d departure) error {
	from := s.path(d.name)
	to, err := s.moveIn(d.name)
	if errors.Is(err, busy.ErrHeld) {
		return fmt.Errorf("%s must be set aside, but %w", from, busy.ErrHeld)
	}
	if err != nil { // The shelf's name may be taken, or the file be on another disk.
		if to, err = moveBeside(from); err != nil {
			return err
		}
	}
	s.moves = append(s.moves, move{d, to})
	return nil
}

func (s *shelf) moveIn(name string) (to string, err error) {
	if s.dir == "" {
		if s.dir, err = newSubfolder(s.path(s.parent)); err != nil {
			return "", err
		}
	}
	to = filepath.Join(s.dir, name)
	if err := os.MkdirAll(filepath.Dir(to), 0o777); err != nil {
		return "", err
	}
	return to, busy.Rename(s.path(name), to)
}

// tell gives a line for each file that moved alone, and one for each result, which it names by its first controller.
func (s *shelf) tell() {
	var groups [][]move
	groupOf := map[string]int{}
	for _, m := range s.moves {
		if i, grouped := groupOf[m.owner]; grouped && m.owner != "" {
			groups[i] = append(groups[i], m)
		} else {
			groupOf[m.owner] = len(groups)
			groups = append(groups, []move{m})
		}
	}
	untold := len(s.moves)
	for _, group := range groups[:min(mostNamed, len(groups))] {
		named := group[max(0, slices.IndexFunc(group, func(m move) bool { return isController(m.name) }))]
		notice := setAsideNotice(s.path(named.name), named.to, named.why)
		if len(group) > 1 {
			notice += fmt.Sprintf("; the result's %d files moved together", len(group))
		}
		s.options.Notify(notice)
		untold -= len(group)
	}
	if untold > 0 {
		s.options.Notify(fmt.Sprintf("kept %d more files in %s", untold, s.dir))
	}
}

func setAsideNotice(from, to string, why reason) string {
	return fmt.Sprintf("kept %s as %s, since %s", from, to, why)
}

// timeInNames is the layout of the time in the name of a shelf or a draft.
const timeInNames = "20060102-150405"

// newSubfolder makes a folder that is named by the time, and that was not there before.
func newSubfolder(parent string) (string, error) {
	if err := os.MkdirAll(parent, 0o777); err != nil {
		return "", err
	}
	stem := filepath.Join(parent, time.Now().Format(timeInNames))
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
