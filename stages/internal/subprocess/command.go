// Package subprocess runs a user's own command. The command gets a fresh folder, so that
// a file that it reads but did not declare is an error at once, and not a stale
// result later. However it ends, the processes that it started end too.
package subprocess

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/pipeline"
)

// A File is an input or an output, with its permissions.
type File struct {
	Data []byte
	Mode fs.FileMode
	// Digest is set by [ReadFile].
	Digest artifacts.Digest
}

// ReadFile reads a regular file, through any links.
func ReadFile(path string) (File, error) {
	info, err := os.Stat(path)
	if err != nil {
		return File{}, err
	}
	if !info.Mode().IsRegular() { // Reading a pipe might never end.
		return File{}, &fs.PathError{Op: "read", Path: path, Err: errors.New("it is a folder or a device, not a file")}
	}
	data, err := os.ReadFile(path)
	return File{data, info.Mode().Perm() | 0o400, artifacts.Hash(data)}, err
}

// HashProgram identifies a program that lies outside the step's folder. It returns
// "" for one that is not found, and for one inside, whose content is among the inputs.
func HashProgram(name string) string {
	if name != filepath.Base(name) && !filepath.IsAbs(name) {
		return ""
	}
	path, err := exec.LookPath(name)
	if err != nil {
		return ""
	}
	file, err := os.Open(path)
	if err != nil {
		return path // It may be run but not read.
	}
	defer file.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return path
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

// A Result is what a command left.
type Result struct {
	// Outputs are in the order in which they were asked for.
	Outputs []File
	// CutShort is set if it left processes running, which were ended.
	CutShort bool
	// Stderr is the last of what it printed there.
	Stderr string
}

// A Command is a program with all that it may read.
type Command struct {
	// Arguments starts with the program, which Program identifies: see [HashProgram].
	Arguments []string
	Program   string
	// Files is what its folder holds, by their paths in it.
	Files map[string]File
}

// String returns the arguments as one line, from which they can be told apart.
func (c Command) String() string {
	words := make([]string, len(c.Arguments))
	for i, argument := range c.Arguments {
		words[i] = quoteIfNeeded(argument)
	}
	return strings.Join(words, " ")
}

func quoteIfNeeded(word string) string {
	if quoted := strconv.Quote(word); word == "" || strings.Contains(word, " ") || len(quoted) > len(word)+2 {
		return quoted
	}
	return word
}

// AddTo adds all of the command to a recipe.
func (c Command) AddTo(recipe pipeline.Recipe) pipeline.Recipe {
	recipe = recipe.With("command", c.String()).With("program", c.Program)
	names := slices.Sorted(maps.Keys(c.Files))
	for _, name := range names {
		recipe = recipe.With("input "+strconv.Quote(name), fmt.Sprintf("%s %v", c.Files[name].Digest, c.Files[name].Mode))
	}
	// A recipe's labels lose their spacing, so the exact names stand apart.
	return recipe.With("names", artifacts.Hash(fmt.Appendf(nil, "%q", names)).String())
}

// Run runs the command in a folder that holds only its files, and reads the named outputs. If stdout is not nil, what it prints goes there.
func (c Command) Run(ctx context.Context, outputs []string, stdout io.Writer) (Result, error) {
	dir, err := os.MkdirTemp("", "istate-step-")
	if err != nil {
		return Result{}, err
	}
	defer removeAll(dir)
	if err := layOut(dir, c.Files, outputs); err != nil {
		return Result{}, err
	}
	result, err := execute(ctx, dir, c.Arguments, stdout)
	if err != nil {
		return Result{}, err
	}
	for _, name := range outputs {
		file, err := ReadFile(filepath.Join(dir, name))
		if errors.Is(err, fs.ErrNotExist) {
			return Result{}, fmt.Errorf("%s did not write its output %s", c.Arguments[0], name)
		} else if err != nil {
			return Result{}, fmt.Errorf("the output %s cannot be read: %w", name, errors.Unwrap(err))
		}
		result.Outputs = append(result.Outputs, file)
	}
	return result, nil
}

func layOut(dir string, files map[string]File, outputs []string) error {
	for name, file := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(path, file.Data, 0o600); err != nil {
			return err
		}
		if err := os.Chmod(path, file.Mode|0o600); err != nil { // It is the command's own copy.
			return err
		}
	}
	for _, name := range outputs {
		if err := os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o777); err != nil {
			return err
		}
	}
	return nil
}

// removeAll also removes folders that the command made read-only.
func removeAll(dir string) {
	if os.RemoveAll(dir) == nil {
		return
	}
	_ = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() {
			_ = os.Chmod(path, 0o700)
		}
		return nil
	})
	_ = os.RemoveAll(dir) // What is left is in the system's folder for such things.
}
