package naming

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/resolve"
)

// Problems holds a name for each source of a model, which no other has. It may be nil.
type Problems map[cell.ModelSource]string

// ProblemsOf names the problems of some experiments.
func ProblemsOf(experiments []*resolve.Experiment) Problems {
	names := Problems{}
	namesakes := map[string][]cell.ModelSource{}
	for _, e := range experiments {
		for i := range e.Cells {
			if i > 0 && e.Cells[i].SameProblem(&e.Cells[i-1]) {
				continue // That is quicker to tell than its source.
			}
			if source := e.Cells[i].ModelSource(); names[source] == "" {
				name := shortName(source)
				names[source] = name
				namesakes[name] = append(namesakes[name], source)
			}
		}
	}
	for name, sources := range namesakes {
		if len(sources) > 1 {
			names.tellApart(name, sources)
		}
	}
	return names
}

// tellApart renames sources that share a name. Files are called by their paths,
// and the others are numbered.
func (names Problems) tellApart(name string, sources []cell.ModelSource) {
	isFile := func(source cell.ModelSource) bool { return source.File != "" }
	others := slices.DeleteFunc(slices.Clone(sources), isFile)
	for i := 1; i < len(others); i++ {
		names[others[i]] = fmt.Sprintf("%s %d", name, i+1)
	}
	for _, source := range sources {
		if source.File == name && len(others) > 0 {
			names[source] = "./" + name
		} else if isFile(source) {
			names[source] = source.File
		}
	}
}

// Name returns the name of a cell's problem. One that is not of the spec has its short name.
func (names Problems) Name(c *cell.Cell) string {
	source := c.ModelSource()
	if name, known := names[source]; known {
		return name
	}
	return shortName(source)
}

func shortName(source cell.ModelSource) string {
	if source.File != "" {
		return filepath.Base(source.File)
	}
	return source.Name
}
