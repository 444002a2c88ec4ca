package plan

import (
	"maps"
	"path/filepath"
	"slices"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/step"
)

// Inputs holds the files that a spec names. Each is read once, so that an edit during a run does no harm.
type Inputs struct {
	spec *cue.Spec
	// Both are by the name in the spec.
	texts     map[string][]byte
	stepFiles map[string]step.File
}

func newInputs(spec *cue.Spec) *Inputs {
	return &Inputs{spec: spec, texts: map[string][]byte{}, stepFiles: map[string]step.File{}}
}

// Path returns where a file that the spec names is found.
func (in *Inputs) Path(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(in.spec.Dir, name)
}

// Text returns a model or a controller, decoded to UTF-8.
func (in *Inputs) Text(name string) ([]byte, error) {
	return readOnce(in.texts, name, in.Path(name), models.ReadText)
}

// StepFile returns a step's input as it is.
func (in *Inputs) StepFile(name string) (step.File, error) {
	return readOnce(in.stepFiles, name, in.Path(name), step.ReadFile)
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
	for name, file := range in.stepFiles {
		digests[name] = artifacts.Hash(file.Data).String()
	}
	return digests
}

// Paths returns those of the spec's own files, and of all that have been read.
func (in *Inputs) Paths() []string {
	paths := slices.Clone(in.spec.Files)
	for _, name := range slices.AppendSeq(slices.Collect(maps.Keys(in.texts)), maps.Keys(in.stepFiles)) {
		paths = append(paths, in.Path(name))
	}
	return paths
}
