package cue

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"unicode/utf8"

	"cuelang.org/go/cue/build"
	"cuelang.org/go/cue/load"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// A source is a spec's files. CUE reads meaning into a file's name: it skips
// a_test.cue and a_tool.cue, and takes what is before a colon for a format. So
// it is given each file under an alias, which errors turn back into the name.
type source struct {
	name    string // as the user gave it
	dir     string
	aliases []string          // absolute paths
	shown   map[string]string // the file's path, by alias
	text    map[string]load.Source
	// exponentsAreInts is set if a whole number such as 1e2 is to be read as an int.
	exponentsAreInts bool

	mu sync.Mutex // for CUE values, which errors may look into from several goroutines
}

func isCUE(name string) bool { return strings.EqualFold(filepath.Ext(name), ".cue") }

func readSource(path string) (*source, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, &Error{Position: path, Err: errors.Unwrap(err)}
	case info.IsDir():
		return readFolder(path, path, os.DirFS(path), func(name string) ([]byte, error) { return os.ReadFile(filepath.Join(path, name)) })
	case !isCUE(path):
		return nil, &Error{Position: path, Err: errors.New("a spec is a .cue file, or a folder of them")}
	default:
		return newSource(path, filepath.Dir(path), []string{filepath.Base(path)}, func(string) ([]byte, error) { return os.ReadFile(path) })
	}
}

// readFolder reads all the CUE files at the top of a folder.
func readFolder(name, dir string, folder fs.FS, read func(name string) ([]byte, error)) (*source, error) {
	entries, err := fs.ReadDir(folder, ".")
	if err != nil {
		return nil, &Error{Position: name, Err: err}
	}
	var names []string
	for _, entry := range entries {
		// Emacs locks a.cue with .#a.cue, and macOS keeps its attributes in ._a.cue. Neither holds CUE.
		sidecar := strings.HasPrefix(entry.Name(), ".#") || strings.HasPrefix(entry.Name(), "._")
		if isCUE(entry.Name()) && !entry.IsDir() && !sidecar {
			names = append(names, entry.Name())
		}
	}
	if len(names) == 0 {
		return nil, &Error{Position: name, Err: errors.New("the folder has no .cue file")}
	}
	return newSource(name, dir, names, read)
}

func newSource(name, dir string, names []string, read func(name string) ([]byte, error)) (*source, error) {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	s := &source{name: name, dir: dir, shown: map[string]string{}, text: map[string]load.Source{}}
	for i, file := range names {
		text, err := read(file)
		if err == nil {
			text, err = toUTF8(text)
		}
		if err != nil {
			return nil, &Error{Position: filepath.Join(dir, file), Err: err}
		}
		alias := filepath.Join(absolute, fmt.Sprintf("istate-part-%06d.cue", i))
		s.aliases = append(s.aliases, alias)
		s.shown[alias] = filepath.Join(dir, file)
		s.text[alias] = load.FromBytes(text)
	}
	return s, nil
}

// unalias gives the files their own names in one of CUE's messages.
func (s *source) unalias(message string) string {
	for _, alias := range s.aliases {
		message = strings.ReplaceAll(message, alias, s.shown[alias])
		message = strings.ReplaceAll(message, filepath.Base(alias), filepath.Base(s.shown[alias]))
	}
	return message
}

// toUTF8 takes what editors save: UTF-8, UTF-16 with a byte-order mark, or Windows-1252, with any line ending.
func toUTF8(text []byte) ([]byte, error) {
	plain := unicode.UTF8.NewDecoder()
	if !utf8.Valid(text) {
		plain = charmap.Windows1252.NewDecoder()
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(plain), text)
	return bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n")), err
}

// instance parses the files anew, so the caller may edit their syntax. It has the fields that --set replaces.
func (s *source) instance(set overrides) *build.Instance {
	config := &load.Config{Overlay: s.text}
	if _, err := os.Stat(s.dir); err == nil {
		config.Dir = filepath.Dir(s.aliases[0]) // So that a cue.mod beside the spec is found.
	}
	instance := load.Instances(s.aliases, config)[0]
	if instance.Err != nil || len(instance.Files) == 0 {
		return instance
	}
	set.replaceFields(instance)
	if s.exponentsAreInts {
		spellOutExponents(instance)
	}
	return instance
}

// paths lists the spec's files, and those of the packages that it imports.
func (s *source) paths(instance *build.Instance) (paths []string) {
	for _, alias := range s.aliases {
		paths = append(paths, s.shown[alias])
	}
	for _, imported := range instance.Dependencies() {
		for _, file := range imported.BuildFiles {
			paths = append(paths, file.Filename)
		}
	}
	return paths
}
