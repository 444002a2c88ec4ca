// Package fingerprint hashes the code that a task runs: its sources, which are
// embedded in the binary, the modules that they use, and how they were compiled.
// Comments and tests do not count, so there is no version number to remember
// and no rerun after a change of wording.
package fingerprint

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"maps"
	"runtime/debug"
	"slices"
	"strings"
)

// A Code is a program's sources and its build. It is not safe for concurrent use.
type Code struct {
	// Module is the module's path.
	Module string
	// Folders holds the files under each of the module's top folders.
	Folders map[string]fs.FS
	// Build says what else is in the program.
	Build *debug.BuildInfo
	// HashProgram identifies the whole executable. That stands for modules that have no version.
	HashProgram func() string

	units map[string]*unit
	// foreign holds the sources of packages that are not in Folders. They are nil if they cannot be trusted to be whole.
	foreign map[string]fs.FS
}

// Of returns the fingerprint of some units: packages, with all that they import, and
// single files, without. They are named relative to the module. An import from the
// module is followed unless skip is true of it. A unit whose source is not embedded is an error.
func (c *Code) Of(skip func(importer, imported string) bool, names ...string) (string, error) {
	lines := map[string]string{"go": c.toolchain()}
	for pending := slices.Clone(names); len(pending) > 0; pending = pending[1:] {
		name := pending[0]
		if _, seen := lines[name]; seen {
			continue
		}
		if source, isForeign := c.foreign[name]; isForeign && source == nil {
			lines[name] = "by its module"
			if c.moduleOf(name) == nil {
				lines[name] = c.HashProgram()
			}
			c.addModules(lines, name)
			continue
		}
		u, err := c.unit(name)
		if err != nil {
			return "", fmt.Errorf("the source of %s is not embedded: %w", name, err)
		}
		lines[name] = fmt.Sprintf("%x", u.hash)
		for _, imported := range u.imports {
			switch own, isOwn := strings.CutPrefix(imported, c.Module+"/"); {
			case isOwn && skip(name, own):
			case isOwn && c.isEmbedded(own):
				pending = append(pending, own)
			default:
				c.addModules(lines, imported)
			}
		}
	}
	hash := sha256.New()
	for _, name := range slices.Sorted(maps.Keys(lines)) {
		hash.Write([]byte(name + " " + lines[name] + "\n"))
	}
	return fmt.Sprintf("%.8x", hash.Sum(nil)), nil
}

// Name returns the name by which [Code.Of] knows a package. If its source is not in Folders, then the
// given one stands for it. Failing that, its module's version does, or else the whole program.
func (c *Code) Name(importPath string, source fs.FS) string {
	if own, isOwn := strings.CutPrefix(importPath, c.Module+"/"); isOwn && c.isEmbedded(own) {
		return own
	}
	if c.foreign == nil {
		c.foreign = map[string]fs.FS{}
	}
	if source != nil && isWhole(source) {
		c.foreign[importPath] = source
	} else if _, known := c.foreign[importPath]; !known {
		c.foreign[importPath] = nil
	}
	return importPath
}

func (c *Code) isEmbedded(name string) bool {
	top, _, _ := strings.Cut(name, "/")
	return c.Folders[top] != nil
}
