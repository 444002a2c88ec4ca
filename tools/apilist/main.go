// Apilist prints a line for each thing that a program may rely on in a module's exported API.
// A release's programs still compile if every line of its list is in today's.
//
//	go run ./tools/apilist FOLDER
//
// The usual tool, apidiff, takes it for a break when a type moves to an
// internal package and leaves an alias behind, though no program can tell.
// Here a type goes by the name that programs have for it.
package main

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"log"
	"os"
	"os/exec"
	"slices"
	"strings"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: apilist FOLDER")
	}
	public, err := loadPublic(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Join(list(public), "\n"))
}

// loadPublic compiles the module in a folder, and returns those of its packages that
// other modules can import.
func loadPublic(dir string) (public []*types.Package, _ error) {
	// With -trimpath, a release's build is cached whichever folder it is unpacked in.
	const format = "{{.ImportPath}}\t{{.Name}}\t{{.DepOnly}}\t{{.Export}}"
	command := exec.Command("go", "list", "-trimpath", "-export", "-deps", "-f", format, "./...")
	command.Dir, command.Stderr = dir, os.Stderr
	listed, err := command.Output()
	if err != nil {
		return nil, err
	}
	compiled := map[string]string{}
	var paths []string
	for line := range strings.Lines(string(listed)) {
		fields := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		path, isProgram, isDependency := fields[0], fields[1] == "main", fields[2] == "true"
		compiled[path] = fields[3]
		if !isProgram && !isDependency && !isInternal(path) {
			paths = append(paths, path)
		}
	}
	open := func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) }
	packages := importer.ForCompiler(token.NewFileSet(), "gc", open)
	for _, path := range paths {
		p, err := packages.Import(path)
		if err != nil {
			return nil, err
		}
		public = append(public, p)
	}
	return public, nil
}

func isInternal(path string) bool { return slices.Contains(strings.Split(path, "/"), "internal") }
