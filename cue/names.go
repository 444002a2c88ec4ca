package cue

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
)

// A modelSource is where a problem's model comes from.
type modelSource struct {
	file string
	// kind is a world's name, "tables", or the name of a script. Content is the tables, the command, or the value that chose the world, such as a map.
	kind, content string
}

func sourceOf(c *Cell) modelSource {
	if c.Problem.File != "" {
		return modelSource{file: filepath.ToSlash(filepath.Clean(c.Problem.File))}
	}
	sources := c.Language().sources
	source := modelSource{kind: cmp.Or(c.World(), "tables")}
	if i := slices.IndexFunc(sources, func(p *Parameter) bool { return p.isSet(c) }); i >= 0 {
		source.content = sources[i].read(c).String()
	}
	if c.Problem.Generate != nil {
		source.kind = scriptOf(c.Problem.Generate.Command, c.Problem.Generate.Inputs)
	}
	if c.Problem.Simulator != nil {
		source.kind = c.Problem.Simulator.name()
	}
	// Models that differ only by params are one problem, as a world is under its own parameters. The params' columns tell them apart.
	if v := c.variant; v != nil && source == v.source && source.kind == v.writtenSource.kind {
		return v.writtenSource
	}
	return source
}

// scriptOf returns the base name of the first input that a command names, or else of its program.
func scriptOf(command, inputs []string) string {
	for _, argument := range command {
		if slices.ContainsFunc(inputs, func(input string) bool { return filepath.Clean(input) == filepath.Clean(argument) }) {
			return filepath.Base(argument)
		}
	}
	return filepath.Base(command[0])
}

func (m modelSource) shortName() string {
	if m.file != "" {
		return filepath.Base(m.file)
	}
	return m.kind
}

// nameProblems gives each source of a model a name that no other has.
func (s *Spec) nameProblems() {
	s.problemNames = map[modelSource]string{}
	namesakes := map[string][]modelSource{}
	for _, e := range s.Experiments {
		for i, cell := range e.Value.Cells {
			if i > 0 && cell.SameProblem(&e.Value.Cells[i-1]) {
				continue
			}
			if source := sourceOf(&cell); s.problemNames[source] == "" {
				s.problemNames[source] = source.shortName()
				namesakes[source.shortName()] = append(namesakes[source.shortName()], source)
			}
		}
	}
	for name, sources := range namesakes {
		if len(sources) == 1 {
			continue
		}
		isFile := func(m modelSource) bool { return m.file != "" }
		inline := slices.DeleteFunc(slices.Clone(sources), isFile)
		for i := 1; i < len(inline); i++ {
			s.problemNames[inline[i]] = fmt.Sprintf("%s %d", name, i+1)
		}
		for _, source := range sources {
			if source.file == name && len(inline) > 0 {
				s.problemNames[source] = "./" + name
			} else if isFile(source) {
				s.problemNames[source] = source.file
			}
		}
	}
}

// ProblemName returns what results call a cell's problem: a built-in's name, the base name of a
// file or a script, a Gymnasium ID, "maze" or "tables". Models that are written differently never share a name:
// such files are called by their paths, and later ones of the others are numbered, as "maze 2".
func (s *Spec) ProblemName(c *Cell) string {
	source := sourceOf(c)
	if name, known := s.problemNames[source]; known {
		return name
	}
	return source.shortName()
}
