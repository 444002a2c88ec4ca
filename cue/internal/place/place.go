// Package place says where in the user's files a fault or a doubt is.
package place

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"cuelang.org/go/cue"

	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/message"
	"github.com/istate/istate/cue/internal/source"
	"github.com/istate/istate/cue/internal/tree"
)

// A Finder finds the fields of one spec. It is safe for concurrent use, which CUE's values are not.
type Finder struct {
	files source.Files

	mu      sync.Mutex
	written cue.Value
}

// New takes a spec as it was evaluated without the schema, so that its positions are the user's.
// That may be the zero value, for files that do not parse.
func New(files source.Files, written cue.Value) *Finder {
	return &Finder{files: files, written: written}
}

// IsWritten reports whether the spec itself has a field,
// which the schema's defaults do not count for.
func (f *Finder) IsWritten(path ...string) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return tree.At(f.written, path...).Exists()
}

// At returns err as a [*message.Error] at the field with a given path, or at the
// nearest enclosing one that was written. A list's elements are named by number.
func (f *Finder) At(err error, path ...string) error {
	position, shown := f.find(path)
	return &message.Error{Position: position, Path: shown, Err: err}
}

// Position returns the file, line and column that [Finder.At] would give.
func (f *Finder) Position(path ...string) string {
	position, _ := f.find(path)
	return position
}

// Warning returns the text of a warning, placed as by [Finder.At].
func (f *Finder) Warning(text string, path ...string) string {
	position, shown := f.find(path)
	if shown != "" {
		text = shown + ": " + text
	}
	return position + ": warning: " + text
}

// find returns where a field is, and its path as CUE writes it.
func (f *Finder) find(path []string) (position, shown string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	position, v := f.files.Name, f.written
	var parts []string
	for _, name := range path {
		selector := cue.Str(name)
		part := selector.String()
		if i, err := strconv.Atoi(name); err == nil && v.Kind() == cue.ListKind {
			selector, part = cue.Index(i), name
		}
		parts = append(parts, part)
		v = v.LookupPath(cue.MakePath(selector))
		if v.Exists() && source.IsUsers(v.Pos()) {
			position = f.files.Show(v.Pos())
		}
	}
	return position, strings.Join(parts, ".")
}

// InExperiment returns the path of a field of an experiment.
func InExperiment(experiment string, path ...string) []string {
	return slices.Concat([]string{"experiments", experiment}, path)
}

// InSweep returns the path of a field of an experiment's sweep.
func InSweep(experiment string, path ...string) []string {
	return slices.Concat([]string{"experiments", experiment, "sweep"}, path)
}

// AtParameter returns err at the place where an experiment gives a parameter,
// or a group of them, its values.
func (f *Finder) AtParameter(err error, experiment, parameter string) error {
	for _, part := range []string{"grid", "zip", "derive"} {
		if path := InSweep(experiment, part, parameter); f.IsWritten(path...) {
			return f.At(err, path...)
		}
	}
	return f.At(err, InExperiment(experiment, strings.Split(parameter, ".")...)...)
}

// InCell says which cell of a sweep an error is about.
// An experiment that sweeps nothing has only one.
func InCell(err error, c *cell.Cell, swept []*cell.Parameter) error {
	if len(swept) == 0 {
		return err
	}
	return fmt.Errorf("in the cell %s: %w", c.Describe(swept), err)
}
