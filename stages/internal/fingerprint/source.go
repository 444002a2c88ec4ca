package fingerprint

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"go/scanner"
	"go/token"
	"io/fs"
	"path"
	"regexp"
	"strconv"
	"strings"
)

// A unit is a package or a file.
type unit struct {
	hash    [sha256.Size]byte
	imports []string
}

func (c *Code) unit(name string) (*unit, error) {
	if u, known := c.units[name]; known {
		return u, nil
	}
	top, rest, _ := strings.Cut(name, "/")
	files, root := c.Folders[top], path.Clean(rest)
	if source := c.foreign[name]; source != nil {
		files, root = source, "."
	}
	if files == nil {
		return nil, fs.ErrNotExist
	}
	u, hash := &unit{}, sha256.New()
	err := fs.WalkDir(files, root, func(file string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && file != root && !holdsData(files, file):
			return fs.SkipDir
		case entry.IsDir() || strings.HasSuffix(file, "_test.go") || strings.HasPrefix(entry.Name(), "."):
			return nil
		}
		source, err := fs.ReadFile(files, file)
		content, imports := essence(file, source)
		fmt.Fprintf(hash, "%q %x\n", file, sha256.Sum256(content))
		if file != root {
			u.imports = append(u.imports, imports...)
		}
		return err
	})
	u.hash = [sha256.Size]byte(hash.Sum(nil))
	if err == nil && u.hash == sha256.Sum256(nil) {
		err = errors.New("it has no files")
	}
	if err != nil {
		return nil, err
	}
	if c.units == nil {
		c.units = map[string]*unit{}
	}
	c.units[name] = u
	return u, nil
}

// holdsData reports whether a subfolder is part of the package above it, and not other packages or a test's.
func holdsData(files fs.FS, dir string) bool {
	data := path.Base(dir) != "testdata"
	_ = fs.WalkDir(files, dir, func(file string, _ fs.DirEntry, _ error) error { // An embedded folder can be read.
		data = data && path.Ext(file) != ".go"
		return nil
	})
	return data
}

// essence returns a file without its comments and spacing, if it is code, and what it imports.
func essence(name string, source []byte) (content []byte, imports []string) {
	switch path.Ext(name) {
	case ".go":
		return goTokens(source)
	case ".s", ".h":
		return assemblyLines(source), nil
	default:
		return source, nil
	}
}

func goTokens(source []byte) (text []byte, imports []string) {
	var tokens scanner.Scanner
	tokens.Init(token.NewFileSet().AddFile("", -1, len(source)), source, nil, scanner.ScanComments)
	for importing := false; ; {
		_, kind, literal := tokens.Scan()
		switch kind {
		case token.EOF:
			return text, imports
		case token.COMMENT:
			if !strings.HasPrefix(literal, "//go:") {
				continue
			}
		case token.IMPORT, token.CONST, token.VAR, token.TYPE, token.FUNC:
			importing = kind == token.IMPORT
		case token.STRING:
			if imported, err := strconv.Unquote(literal); importing && err == nil {
				imports = append(imports, imported)
			}
		}
		text = append(append(text, byte(kind)), literal...)
	}
}

var textOrComment = regexp.MustCompile(`"(?:[^"\\\n]|\\.)*"|//[^\n]*|/\*(?s:.*?)\*/`)

// assemblyLines keeps the ends of lines, which matter to the assembler.
func assemblyLines(source []byte) (text []byte) {
	source = textOrComment.ReplaceAllFunc(source, func(match []byte) []byte {
		if match[0] == '"' {
			return fmt.Appendf(nil, "%x", match) // So that its spaces count.
		}
		if bytes.HasPrefix(match, []byte("//go:")) {
			return match
		}
		return []byte(" ")
	})
	for line := range bytes.Lines(source) {
		if words := bytes.Fields(line); len(words) > 0 {
			text = append(append(text, bytes.Join(words, []byte(" "))...), '\n')
		}
	}
	return text
}

var embedDirective = regexp.MustCompile(`(?m)^\s*//go:embed (.*)$`)

// isWhole reports whether some embedded files are sure to be all of their package: one
// of them embeds every Go file, and whatever else any of them embeds is there too.
func isWhole(source fs.FS) bool {
	names, _ := fs.Glob(source, "*.go") // The pattern is valid.
	embedsAll := false
	for _, name := range names {
		text, _ := fs.ReadFile(source, name)
		for _, directive := range embedDirective.FindAllSubmatch(text, -1) {
			for pattern := range strings.FieldsSeq(string(directive[1])) {
				embedsAll = embedsAll || pattern == "*.go" || pattern == "*"
				if found, _ := fs.Glob(source, pattern); len(found) == 0 && !strings.HasSuffix(name, "_test.go") {
					return false
				}
			}
		}
	}
	return embedsAll
}
