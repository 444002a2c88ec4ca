package plan

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/generate"
	"github.com/istate/istate/stages/internal/simulator"
	"github.com/istate/istate/stages/internal/subprocess"
)

// Inputs holds the files that a spec names. Each is read once, so that an edit during a run does no harm.
type Inputs struct {
	spec *cue.Spec
	// Both are by the name in the spec.
	texts        map[string][]byte
	commandFiles map[string]subprocess.File
	// programs holds the hash of each, by its name in a command.
	programs map[string]string
}

// NewInputs returns the inputs of a spec, with none read yet.
func NewInputs(spec *cue.Spec) *Inputs {
	return &Inputs{spec: spec, texts: map[string][]byte{}, commandFiles: map[string]subprocess.File{}, programs: map[string]string{}}
}

// Path returns where a file that the spec names is found.
func (in *Inputs) Path(name string) string {
	if filepath.IsAbs(name) || in.spec.Dir == "" {
		return name
	}
	return filepath.Join(in.spec.Dir, name)
}

// Text returns a model or a controller, decoded to UTF-8.
func (in *Inputs) Text(name string) ([]byte, error) {
	return readOnce(in.texts, name, in.Path(name), models.ReadText)
}

// CommandFile returns a command's input as it is.
func (in *Inputs) CommandFile(name string) (subprocess.File, error) {
	return readOnce(in.commandFiles, name, in.Path(name), subprocess.ReadFile)
}

// Command returns a step or a generator, with its inputs.
func (in *Inputs) Command(arguments, inputs []string) (c subprocess.Command, err error) {
	if _, known := in.programs[arguments[0]]; !known {
		in.programs[arguments[0]] = subprocess.HashProgram(arguments[0])
	}
	c = subprocess.Command{Arguments: arguments, Program: in.programs[arguments[0]], Files: map[string]subprocess.File{}}
	for _, name := range inputs {
		if c.Files[name], err = in.CommandFile(name); err != nil {
			return c, err
		}
	}
	return c, nil
}

// Generator returns the generator of a problem that has one. Doubt is not empty if it seems to lack an input.
func (in *Inputs) Generator(g *cue.Generate) (generator generate.Generator, doubt string, err error) {
	generator.Timeout = time.Duration(g.Timeout * float64(time.Second))
	generator.Command, err = in.Command(g.Command, g.Inputs)
	return generator, in.doubtInputs(generator.Command, g.Inputs), err
}

// Program returns the simulator of a problem that has one. Doubt is not empty if it seems to lack an input.
func (in *Inputs) Program(s *cue.Simulator) (_ *simulator.Program, doubt string, err error) {
	python := s.Python
	if python != "" && python != filepath.Base(python) { // It is not an input, since it needs what lies around it.
		if python, err = filepath.Abs(in.Path(python)); err != nil {
			return nil, "", err
		}
	}
	command, err := in.Command(simulator.Arguments(s, python), s.Inputs)
	if s.Gymnasium == "" {
		doubt = in.doubtInputs(command, s.Inputs)
	}
	return new(simulator.NewProgram(s, command)), doubt, err
}

// doubtInputs says which of a command's arguments is a file that it will not find, or returns "".
func (in *Inputs) doubtInputs(c subprocess.Command, inputs []string) (doubt string) {
	for i, argument := range c.Arguments {
		declared := slices.ContainsFunc(inputs, func(input string) bool { return filepath.Clean(input) == filepath.Clean(argument) })
		if declared || filepath.IsAbs(argument) || i == 0 && c.Program != "" {
			continue
		}
		if info, absent := os.Stat(in.Path(argument)); absent == nil && info.Mode().IsRegular() {
			doubt = argument + " is not among the inputs, so the command will not find it: it runs in a fresh folder that holds only those"
		}
	}
	return doubt
}

func readOnce[T any](known map[string]T, name, path string, read func(path string) (T, error)) (T, error) {
	if content, found := known[name]; found {
		return content, nil
	}
	content, err := read(path)
	if err == nil {
		known[name] = content
	}
	return content, err
}

// Digests returns the SHA-256 of each file that has been read, by its name.
func (in *Inputs) Digests() map[string]string {
	digests := map[string]string{}
	for name, text := range in.texts {
		digests[name] = artifacts.Hash(text).String()
	}
	for name, file := range in.commandFiles {
		digests[name] = file.Digest.String()
	}
	return digests
}

// Paths returns those of the spec's own files, and of all that have been read.
func (in *Inputs) Paths() []string {
	paths := slices.Clone(in.spec.Files)
	for _, name := range slices.AppendSeq(slices.Collect(maps.Keys(in.texts)), maps.Keys(in.commandFiles)) {
		paths = append(paths, in.Path(name))
	}
	return paths
}
