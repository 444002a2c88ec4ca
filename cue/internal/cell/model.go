package cell

import (
	"cmp"
	"path/filepath"
	"slices"
)

// A ModelSource is where a problem's model comes from.
// Cells with the same one have the same problem's name.
type ModelSource struct {
	// File is a clean path, with slashes. If it is set, the rest are not.
	File string
	// Name is a world's name, "tables", or the name of a script or a Gymnasium environment.
	Name string
	// content is the tables, the command, or the value that chose the world, such as a map.
	content string
}

// ModelSource returns where the cell's model comes from.
func (c *Cell) ModelSource() ModelSource {
	if c.Problem.File != "" {
		return ModelSource{File: filepath.ToSlash(filepath.Clean(c.Problem.File))}
	}
	source := ModelSource{Name: c.modelName()}
	for _, p := range c.Language().modelSources {
		if p.IsSet(c) {
			source.content = p.Read(c).String()
			break
		}
	}
	// Models that differ only by params are one problem, as a world is under its own parameters.
	// The params' columns tell them apart.
	if c.params != nil && source == c.params.Model && source.Name == c.params.WrittenModel.Name {
		return c.params.WrittenModel
	}
	return source
}

func (c *Cell) modelName() string {
	switch simulator, generator := c.Problem.Simulator, c.Problem.Generate; {
	case simulator != nil && simulator.Gymnasium != "":
		return simulator.Gymnasium
	case simulator != nil:
		return scriptOf(simulator.Command, simulator.Inputs)
	case generator != nil:
		return scriptOf(generator.Command, generator.Inputs)
	default:
		return cmp.Or(c.World(), "tables")
	}
}

// scriptOf returns the base name of the first input that a command names, or else of its program.
// It returns "" if there is no command, as there may not be until a cell has been checked.
func scriptOf(command, inputs []string) string {
	if len(command) == 0 {
		return ""
	}
	for _, argument := range command {
		isNamed := func(input string) bool { return filepath.Clean(input) == filepath.Clean(argument) }
		if slices.ContainsFunc(inputs, isNamed) {
			return filepath.Base(argument)
		}
	}
	return filepath.Base(command[0])
}
