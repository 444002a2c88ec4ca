// Package source is the first pass. It reads a spec's files,
// and parses them with any edits that later passes ask for.
package source

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"unicode/utf8"

	"cuelang.org/go/cue/build"
	"cuelang.org/go/cue/load"
	"cuelang.org/go/cue/token"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/istate/istate/cue/internal/message"
	"github.com/istate/istate/cue/internal/schema"
)

// Files is a spec's files. It never changes: an edit returns another.
//
// CUE reads meaning into a file's name:
// it skips a_test.cue and a_tool.cue, and takes what is before a colon for a format.
// So it is given each file under an alias, which errors turn back into the name.
type Files struct {
	// Name is the spec's, as the user gave it. Dir is the folder that its paths are relative to.
	Name, Dir string

	files []file
	edits []edit
}

type file struct {
	path, alias string
	text        []byte
}

// IsCUE reports whether a file's name is that of a spec.
func IsCUE(name string) bool { return strings.EqualFold(filepath.Ext(name), ".cue") }

// isJSON reports whether a file's name says that it holds JSON, all of which is also CUE.
func isJSON(name string) bool { return strings.EqualFold(filepath.Ext(name), ".json") }

var experimentsKey = regexp.MustCompile(`"experiments"\s*:`)

// IsJSONSpec reports whether a file is a spec in JSON, and not a controller or other data.
func IsJSONSpec(path string) bool {
	if !isJSON(path) {
		return false
	}
	files, err := Read(path)
	return err == nil && experimentsKey.Match(files.files[0].text)
}

// Read reads a CUE or JSON file, or a folder of CUE files.
func Read(path string) (Files, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return Files{}, &message.Error{Position: path, Err: errors.Unwrap(err)}
	case info.IsDir():
		return readFolder(path, os.DirFS(path), fromFolder(path))
	case !IsCUE(path) && !isJSON(path):
		notASpec := errors.New("a spec is a .cue file, a folder of them, or a .json file")
		return Files{}, &message.Error{Position: path, Err: notASpec}
	default:
		onlyFile := func(string) ([]byte, error) { return os.ReadFile(path) }
		return readFiles(path, filepath.Dir(path), []string{filepath.Base(path)}, onlyFile)
	}
}

// ReadFS reads the CUE files at the top of a file system, which errors call by the given name.
func ReadFS(name string, folder fs.FS) (Files, error) {
	return readFolder(name, folder, func(name string) ([]byte, error) { return fs.ReadFile(folder, name) })
}

// A reader returns the content of the file with a given name.
type reader func(name string) ([]byte, error)

// fromFolder also reads the names that an [fs.FS] refuses, such as those that are not UTF-8.
func fromFolder(dir string) reader {
	return func(name string) ([]byte, error) { return os.ReadFile(filepath.Join(dir, name)) }
}

func readFolder(dir string, folder fs.FS, read reader) (Files, error) {
	entries, err := fs.ReadDir(folder, ".")
	if err != nil {
		return Files{}, &message.Error{Position: dir, Err: err}
	}
	var names []string
	for _, entry := range entries {
		// Emacs locks a.cue with .#a.cue, and macOS keeps its attributes in ._a.cue. Neither holds
		// CUE.
		isSidecar := strings.HasPrefix(entry.Name(), ".#") || strings.HasPrefix(entry.Name(), "._")
		if IsCUE(entry.Name()) && !entry.IsDir() && !isSidecar {
			names = append(names, entry.Name())
		}
	}
	if len(names) == 0 {
		return Files{}, &message.Error{Position: dir, Err: errors.New("the folder has no .cue file")}
	}
	return readFiles(dir, dir, names, read)
}

func readFiles(specName, dir string, names []string, read reader) (Files, error) {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return Files{}, err
	}
	all := Files{Name: specName, Dir: dir}
	for i, name := range names {
		alias := fmt.Sprintf("istate-part-%06d.cue", i)
		f := file{path: filepath.Join(dir, name), alias: filepath.Join(absolute, alias)}
		f.text, err = read(name)
		if err == nil {
			f.text, err = toUTF8(f.text)
		}
		if err != nil {
			return Files{}, &message.Error{Position: f.path, Err: err}
		}
		all.files = append(all.files, f)
	}
	return all, nil
}

// toUTF8 takes what editors save: UTF-8, UTF-16 with a byte-order mark, or Windows-1252,
// with any line ending.
func toUTF8(text []byte) ([]byte, error) {
	withoutMark := unicode.UTF8.NewDecoder()
	if !utf8.Valid(text) {
		withoutMark = charmap.Windows1252.NewDecoder()
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(withoutMark), text)
	text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	return bytes.ReplaceAll(text, []byte("\r"), []byte("\n")), err
}

// Parse returns the files' syntax, with the edits made.
// It is new each time, so the caller may change it. Any fault is in its Err.
func (all Files) Parse() *build.Instance {
	config := &load.Config{Overlay: map[string]load.Source{}}
	var aliases []string
	for _, f := range all.files {
		aliases = append(aliases, f.alias)
		config.Overlay[f.alias] = load.FromBytes(f.text)
	}
	if _, err := os.Stat(all.Dir); err == nil {
		config.Dir = filepath.Dir(aliases[0]) // So that a cue.mod beside the spec is found.
	}
	instance := load.Instances(aliases, config)[0]
	if instance.Err != nil || len(instance.Files) == 0 {
		return instance
	}
	for _, apply := range all.edits {
		apply(instance.Files)
	}
	return instance
}

// Paths lists the spec's files, and those of the packages that it imports.
func (all Files) Paths(parsed *build.Instance) (paths []string) {
	for _, f := range all.files {
		paths = append(paths, f.path)
	}
	for _, imported := range parsed.Dependencies() {
		for _, file := range imported.BuildFiles {
			paths = append(paths, file.Filename)
		}
	}
	return paths
}

// PathOf returns the path of the file that CUE knows by a given name.
func (all Files) PathOf(alias string) string {
	for _, f := range all.files {
		if f.alias == alias {
			return f.path
		}
	}
	return alias // It is imported, and has no other name.
}

// Unalias gives the files their own names in one of CUE's messages.
func (all Files) Unalias(text string) string {
	for _, f := range all.files {
		text = strings.ReplaceAll(text, f.alias, f.path)
		text = strings.ReplaceAll(text, filepath.Base(f.alias), filepath.Base(f.path))
	}
	return text
}

// Show returns a position as file:line:column.
func (all Files) Show(position token.Pos) string {
	return fmt.Sprintf("%s:%d:%d", all.PathOf(position.Filename()), position.Line(), position.Column())
}

// IsUsers reports whether a position is in something that the user wrote.
func IsUsers(position token.Pos) bool {
	return position.IsValid() && position.Filename() != schema.FileName && position.Filename() != ""
}
