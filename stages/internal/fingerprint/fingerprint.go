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
		u, err := c.unit(name)
		if err != nil {
			return "", fmt.Errorf("the source of %s is not embedded: %w", name, err)
		}
		lines[name] = fmt.Sprintf("%x", u.hash)
		for _, imported := range u.imports {
			own, isOwn := strings.CutPrefix(imported, c.Module+"/")
			if !isOwn {
				c.addModules(lines, imported)
			} else if !skip(name, own) {
				pending = append(pending, own)
			}
		}
	}
	hash := sha256.New()
	for _, name := range slices.Sorted(maps.Keys(lines)) {
		hash.Write([]byte(name + " " + lines[name] + "\n"))
	}
	return fmt.Sprintf("%.8x", hash.Sum(nil)), nil
}
