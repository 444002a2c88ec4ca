// Package catalog holds the kinds that a program knows: it checks them, finds
// those that a cell names, fills in their parameters, and fingerprints their code.
package catalog

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/worlds"
	"github.com/istate/istate/stages/internal/fingerprint"
)

// Kinds lists estimators, optimisers, worlds and model formats.
type Kinds struct {
	Estimators []estimators.Kind
	Optimizers []optimize.Kind
	Worlds     []worlds.Kind
	Formats    []models.Format
}

// Join returns all the kinds of several lists, in order.
func Join(lists ...Kinds) (all Kinds) {
	for _, list := range lists {
		all.Estimators = append(all.Estimators, list.Estimators...)
		all.Optimizers = append(all.Optimizers, list.Optimizers...)
		all.Worlds = append(all.Worlds, list.Worlds...)
		all.Formats = append(all.Formats, list.Formats...)
	}
	return all
}

// A Catalog is kinds that have been checked. It is safe for concurrent use.
type Catalog struct {
	Language *cue.Language

	kinds        Kinds
	fingerprints func() map[string]string
}

// New checks some kinds. The first of each sort is its default. Their parameters get none of the
// taken columns.
func New(kinds Kinds, code *fingerprint.Code, takenColumns []string) (*Catalog, error) {
	described, err := Describe(kinds)
	if err != nil {
		return nil, err
	}
	if err := checkFormats(kinds.Formats); err != nil {
		return nil, err
	}
	language, err := cue.NewLanguage(described, takenColumns)
	if err != nil {
		return nil, err
	}
	return &Catalog{Language: language, kinds: kinds, fingerprints: sync.OnceValue(func() map[string]string {
		all, err := fingerprintsOf(kinds, code)
		if err != nil {
			panic(err) // istate was built wrongly, and a cache that ignored it would go stale.
		}
		return all
	})}, nil
}

// Builtins returns the names of the worlds that a command takes as its model.
func (c *Catalog) Builtins() (names []string) {
	for _, world := range c.kinds.Worlds {
		if world.ChosenBy == "" {
			names = append(names, world.Name)
		}
	}
	return names
}

// Format returns the format of a model's text, which came from a path or, if that is empty, from a
// command. It goes by the path's extension, unless the text is plainly in another format.
func (c *Catalog) Format(path string, text []byte) models.Format {
	formats := c.kinds.Formats
	recognises := func(f models.Format) bool {
		recogniser, able := f.Reader.(models.Recogniser)
		return able && recogniser.Recognises(text)
	}
	named := c.claiming(path)
	if named >= 0 {
		if _, able := formats[named].Reader.(models.Recogniser); !able || recognises(formats[named]) {
			return formats[named]
		}
	}
	if found := slices.IndexFunc(formats, recognises); found >= 0 {
		return formats[found]
	}
	return formats[max(named, 0)]
}

// Claims reports whether some format has a path's extension.
func (c *Catalog) Claims(path string) bool { return c.claiming(path) >= 0 }

// claiming returns the place of the format that has a path's extension, or -1.
func (c *Catalog) claiming(path string) int {
	extension := filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))
	return slices.IndexFunc(c.kinds.Formats, func(f models.Format) bool { return slices.Contains(f.Extensions, extension) })
}

// Stem returns the name of a model's file without .gz, and without the extension of a format.
func (c *Catalog) Stem(name string) string {
	name = strings.TrimSuffix(name, ".gz")
	if c.claiming(name) >= 0 {
		return strings.TrimSuffix(name, filepath.Ext(name))
	}
	return name
}

// ScorerFor returns the scorer of the first estimator that learns policies with a given memory. It
// is nil for sampled memory.
func (c *Catalog) ScorerFor(memory models.Memory) (estimators.Scorer, error) {
	for _, kind := range c.kinds.Estimators {
		if cmp.Or(kind.Memory, models.Sampled) == memory {
			return kind.Scorer, nil
		}
	}
	return nil, fmt.Errorf("no estimator is known that scores policies with %s memory", memory)
}
