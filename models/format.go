package models

import (
	"context"
	"io/fs"
)

// A Format says all that istate needs to know of a kind of model file.
type Format struct {
	// Name identifies it in cache keys and messages.
	Name string
	// Extensions are those of its files, in lower case and with their dots. Any may be followed by .gz.
	Extensions []string
	Reader     Reader
	// Source holds the files of the package that defines Reader's type, from `//go:embed *.go`.
	// Editing them has its models read again. If it is nil, any change to the program does.
	// Formats within istate's own module need none.
	Source fs.FS
}

// A Reader builds a model from the text of a file.
type Reader interface {
	// Read returns faults as a [*FileError] with the given name, and begins each warning with that name.
	// If a short text can describe a large model, it lets admit refuse the size before building it.
	Read(ctx context.Context, name string, text []byte, admit func(Size) error) (model *POMDP, warnings []string, err error)
}

// A Recogniser is a [Reader] that can tell its own format from the start of a text.
// Its models are then read whatever their files are called, and when a command prints them.
type Recogniser interface {
	Recognises(text []byte) bool
}

// A Size is how large a model will be, as far as its text tells.
type Size struct {
	States, Actions, Observations int
	// Transitions is about the number that can happen, or 0 if that is not known.
	Transitions int
}
