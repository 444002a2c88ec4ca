package folder

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/istate/istate/artifacts"
)

// A Kind is a sort of file that a command writes at a path of the user's choosing, where there is no ledger.
type Kind struct {
	// Name completes "it is not ...".
	Name string
	// Extension is the usual one, with its dot.
	Extension string
	// Recognise reports whether a file is of this kind.
	Recognise func(path string) bool
	// Sealed is set if a file that is recognised cannot have been edited, and so may be replaced.
	Sealed bool
}

// A Single is one file that a command is about to write.
type Single struct {
	Path string
	Kind Kind
	// Inputs are the paths of the files that the command reads.
	Inputs []string
	// Notify is told if a file is set aside.
	Notify func(message string)
}

// Check returns a [fault.InputError] if the file cannot be written, or if its path looks like a slip:
// it is that of an input, or of a file that has neither the content nor the name of this kind.
func (s Single) Check() error {
	info, err := os.Stat(s.Path)
	switch {
	case err != nil:
	case info.IsDir():
		return refusef("%s is a folder; give the name of a file", s.Path)
	case !info.Mode().IsRegular():
		return nil
	case s.isInput(info):
		return refusef("%s is an input of this command, so nothing was written; give another name", s.Path)
	case info.Size() > 0 && !strings.EqualFold(filepath.Ext(s.Path), s.Kind.Extension) && !s.Kind.Recognise(s.Path):
		return refusef("%s is already there and is not %s, so nothing was written; give a name such as %s",
			s.Path, s.Kind.Name, strings.TrimSuffix(s.Path, filepath.Ext(s.Path))+s.Kind.Extension)
	}
	if err := probe(nearestPresent(filepath.Dir(s.target()))); err != nil {
		return refusef("cannot write %s: %w", s.Path, err)
	}
	return nil
}

func (s Single) isInput(file fs.FileInfo) bool {
	for _, path := range s.Inputs {
		if input, err := os.Stat(path); err == nil && os.SameFile(input, file) {
			return true
		}
	}
	return false
}

// target follows links, since one that the user names is not itself to be replaced.
func (s Single) target() string {
	if target, err := filepath.EvalSymlinks(s.Path); err == nil {
		return target
	}
	return s.Path
}

func nearestPresent(dir string) string {
	for dir != filepath.Dir(dir) {
		if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		dir = filepath.Dir(dir)
	}
	return dir
}

// Write checks the path and writes the file. An earlier one is set aside, unless it is empty or sealed.
func (s Single) Write(data []byte) error {
	if err := s.Check(); err != nil {
		return err
	}
	// A pipe or a device has no content to lose, and an empty file may be one that the shell holds open.
	if info, err := os.Stat(s.Path); err == nil && (!info.Mode().IsRegular() || info.Size() == 0) {
		return os.WriteFile(s.Path, data, 0o666)
	}
	path, digest := s.target(), artifacts.Hash(data)
	o, err := inspect(path, digest)
	if err != nil || o.sha256 == digest.String() {
		return err
	}
	if replaceable := s.Kind.Sealed && s.Kind.Recognise(path); o.present && !replaceable {
		to, err := moveBeside(path)
		if err != nil {
			return err
		}
		s.Notify(setAsideNotice(path, to, "it may hold work of your own"))
	}
	return artifacts.WriteFile(path, data)
}
