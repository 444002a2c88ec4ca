// Package fingerprint hashes the code that a task runs, from the sources
// embedded in the binary. Comments and tests do not count, so there is no
// version number to remember and no rerun after a change of wording.
package fingerprint

import (
	"crypto/sha256"
	"fmt"
	"go/scanner"
	"go/token"
	"io/fs"
	"maps"
	"path"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// A Code is a module's sources.
type Code struct {
	// Module is the module's path.
	Module string
	// Folders holds the files under each of the module's top folders.
	Folders map[string]fs.FS

	mu       sync.Mutex
	packages map[string]*summary
}

type summary struct {
	hash    [sha256.Size]byte
	imports []string
}

// Of returns the fingerprint of some packages, named relative to the module, of all that they
// import from it, and of the versions of the other modules that they import.
// Packages for which skip is true are left out, unless they are named.
func (c *Code) Of(skip func(pkg string) bool, packages ...string) string {
	c.mu.Lock()
	defer c.mu.Unlock()
	lines := map[string]string{}
	var visit func(pkg string)
	visit = func(pkg string) {
		if _, seen := lines[pkg]; seen {
			return
		}
		s := c.summarise(pkg)
		lines[pkg] = fmt.Sprintf("%x", s.hash)
		for _, imported := range s.imports {
			if own, isOwn := strings.CutPrefix(imported, c.Module+"/"); !isOwn {
				if module := moduleOf(imported); module != nil {
					lines[module.Path] = module.Version
				}
			} else if !skip(own) {
				visit(own)
			}
		}
	}
	for _, pkg := range packages {
		visit(pkg)
	}
	hash := sha256.New()
	for _, name := range slices.Sorted(maps.Keys(lines)) {
		hash.Write([]byte(name + " " + lines[name] + "\n"))
	}
	return fmt.Sprintf("%.8x", hash.Sum(nil))
}

var buildInfo = sync.OnceValues(debug.ReadBuildInfo)

func moduleOf(importPath string) *debug.Module {
	info, known := buildInfo()
	for i := 0; known && i < len(info.Deps); i++ {
		if strings.HasPrefix(importPath+"/", info.Deps[i].Path+"/") {
			return info.Deps[i]
		}
	}
	return nil
}

func (c *Code) summarise(pkg string) *summary {
	if s, known := c.packages[pkg]; known {
		return s
	}
	top, dir, _ := strings.Cut(pkg, "/")
	entries, err := fs.ReadDir(c.Folders[top], path.Clean(dir))
	if err != nil || len(entries) == 0 {
		panic(fmt.Sprintf("the sources of %s are not embedded", pkg)) // A cache that ignored them would go stale.
	}
	s, text := &summary{}, []byte(nil)
	for _, entry := range entries {
		source, err := fs.ReadFile(c.Folders[top], path.Join(dir, entry.Name()))
		switch name := entry.Name(); {
		case err != nil, strings.HasSuffix(name, "_test.go"), strings.HasPrefix(name, "."): // err is for a folder.
		case slices.Contains([]string{".go", ".s", ".h"}, path.Ext(name)):
			text = s.appendTokens(append(text, name...), source)
		default:
			text = append(append(text, name...), source...)
		}
	}
	s.hash = sha256.Sum256(text)
	if c.packages == nil {
		c.packages = map[string]*summary{}
	}
	c.packages[pkg] = s
	return s
}

// appendTokens appends a file without its comments and spacing, and notes its
// imports. Go's scanner serves for its assembly too.
func (s *summary) appendTokens(text, source []byte) []byte {
	var tokens scanner.Scanner
	tokens.Init(token.NewFileSet().AddFile("", -1, len(source)), source, nil, scanner.ScanComments)
	for importing := false; ; {
		_, kind, literal := tokens.Scan()
		switch kind {
		case token.EOF:
			return text
		case token.COMMENT:
			if !strings.HasPrefix(literal, "//go:") {
				continue
			}
		case token.IMPORT, token.CONST, token.VAR, token.TYPE, token.FUNC:
			importing = kind == token.IMPORT
		case token.STRING:
			if imported, err := strconv.Unquote(literal); importing && err == nil {
				s.imports = append(s.imports, imported)
			}
		}
		text = append(append(text, byte(kind)), literal...)
	}
}
