package folder

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// An inputSet recognises the files that a command reads, and the folders that
// hold them, by whatever path they are reached. It is indexed by their names in
// lower case, which spares a look at the disk for nearly every other file.
type inputSet map[string][]fs.FileInfo

func newInputSet(paths []string) inputSet {
	set := inputSet{}
	for _, path := range paths {
		set.addWithParents(path)
		if target, err := filepath.EvalSymlinks(path); err == nil {
			set.addWithParents(target)
		}
	}
	return set
}

func (set inputSet) addWithParents(path string) {
	path, err := filepath.Abs(path)
	for ; err == nil && path != filepath.Dir(path); path = filepath.Dir(path) {
		if info, err := os.Stat(path); err == nil && !set.holds(path) {
			name := foldedBase(path)
			set[name] = append(set[name], info)
		}
	}
}

func (set inputSet) holds(path string) bool {
	candidates := set[foldedBase(path)]
	if len(candidates) == 0 {
		return false
	}
	info, err := os.Stat(path)
	return err == nil && slices.ContainsFunc(candidates, func(input fs.FileInfo) bool { return os.SameFile(input, info) })
}

func foldedBase(path string) string { return strings.ToLower(filepath.Base(path)) }
