// Package cue loads specs. CUE holds their structure, defaults and validation;
// this package turns them into typed values and expands their sweeps into cells.
// The paper's experiments are specs like any other, embedded here.
//
// Loading is a line of passes, each a package under internal. The file load.go calls them in order.
package cue

import (
	"embed"
	"io/fs"
)

// Sources is the code of this package and those below it, from which cache
// keys take their fingerprints.
//
//go:embed *
var Sources embed.FS

// Schema is the CUE schema that every spec must meet, with istate's own kinds.
// See [Language] for others.
var Schema = standard.Schema()

//go:embed paper starter
var embedded embed.FS

// Paper returns the files of the spec that reproduces the paper.
func Paper() fs.FS { return folder("paper") }

// Starter returns the files of a small spec to begin from.
func Starter() fs.FS { return folder("starter") }

func folder(name string) fs.FS {
	sub, _ := fs.Sub(embedded, name) // It fails only for an invalid name.
	return sub
}
