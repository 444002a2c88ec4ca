package cue

import (
	"bytes"
	"errors"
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

// A source is a spec's files.
type source struct {
	name  string // as the user gave it
	dir   string
	files []string          // absolute paths, as CUE knows them
	shown map[string]string // the name to show for each
	text  map[string]load.Source

	mu sync.Mutex // for CUE values, which errors may look into from several goroutines
}

func readSource(path string) (*source, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, &Error{Position: path, Err: errors.Unwrap(err)}
	case info.IsDir():
		return newSource(path, path, os.DirFS(path))
	case !strings.EqualFold(filepath.Ext(path), ".cue"):
		return nil, &Error{Position: path, Err: errors.New("a spec is a .cue file, or a folder of them")}
	default:
		return newSource(path, filepath.Dir(path), os.DirFS(filepath.Dir(path)), filepath.Base(path))
	}
}

// newSource reads the named files, or else all the CUE files, of a folder.
func newSource(name, dir string, folder fs.FS, names ...string) (*source, error) {
	if names == nil {
		names, _ = fs.Glob(folder, "*.cue") // The pattern is valid.
	}
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	s := &source{name: name, dir: dir, shown: map[string]string{}, text: map[string]load.Source{}}
	for _, file := range names {
		if len(names) > 1 && strings.HasPrefix(file, ".") { // An editor's lock or backup.
			continue
		}
		text, err := fs.ReadFile(folder, file)
		if err == nil {
			text, err = toUTF8(text)
		}
		if err != nil {
			return nil, &Error{Position: filepath.Join(dir, file), Err: err}
		}
		path := filepath.Join(absolute, strings.TrimSuffix(file, filepath.Ext(file))+".cue") // CUE knows no .CUE.
		s.files, s.shown[path], s.text[path] = append(s.files, path), filepath.Join(dir, file), load.FromBytes(text)
	}
	if len(s.files) == 0 {
		return nil, &Error{Position: name, Err: errors.New("the folder has no .cue file")}
	}
	return s, nil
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

func (s *source) instance() *build.Instance {
	config := &load.Config{Overlay: s.text}
	if _, err := os.Stat(s.dir); err == nil {
		config.Dir = filepath.Dir(s.files[0]) // So that a cue.mod beside the spec is found.
	}
	return load.Instances(s.files, config)[0]
}
