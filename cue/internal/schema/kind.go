// Package schema holds the CUE that every spec must meet. Most of it is core.cue. The rest comes
// from the kinds of estimator, optimiser and world, each of which declares its own parameters.
// It knows nothing of specs, or of the Go structs that they fill.
package schema

import (
	"cmp"
	"fmt"
	"reflect"
	"strings"
)

// A Group is a part of a cell that comes in kinds. Its value is its field in a spec.
type Group string

// The groups.
const (
	Estimators Group = "estimator"
	Optimizers Group = "optimizer"
	Worlds     Group = "problem"
)

// A Kind is what specs must know of an estimator, an optimiser or a world.
// The types estimators.Kind, optimize.Kind and worlds.Kind say what the fields mean.
type Kind struct {
	Group                 Group
	Name, Summary, Schema string
	Field, ChosenBy       string
	Traits                Trait
	// Parameters, if not nil, is the struct that its parameters fill. It is checked against Schema.
	Parameters reflect.Type
}

// A Trait is a fact about a kind that decides which parameters apply, or which go together.
type Trait uint16

// The traits, which package cue describes.
const (
	Exact Trait = 1 << iota
	Simulated
	Stateless
	Climbing
	Searching
	NeedsExact
	NoPenalty
	Designed
	ModelFree
	Learning
)

// The kinds that some rule of the language names.
const (
	GAMP   = "gamp"
	Exp    = "exp"
	None   = "none"
	Learn  = "learn"
	Search = "search"
)

// A Parsed is a [Kind] whose schema has been read.
type Parsed struct {
	Kind
	fields []field
	// definitions holds the text of those that its schema makes, such as a long default.
	definitions []string
}

// Has is false for a nil kind, which is one that is not chosen or not known.
func (k *Parsed) Has(trait Trait) bool { return k != nil && k.Traits&trait != 0 }

// Prefix returns what the paths of the kind's parameters begin with.
func (k *Parsed) Prefix() string {
	if k.Group == Worlds {
		return string(Worlds) + "." + k.worldField() + "."
	}
	return string(k.Group) + "."
}

// Declarations returns what the kind says of each of its parameters, in the order written.
func (k *Parsed) Declarations() (all Declarations) {
	for _, f := range k.fields {
		all = append(all, f.declarations...)
	}
	return all
}

// worldField returns the field of a problem that holds a world's parameters.
func (k Kind) worldField() string { return cmp.Or(k.Field, strings.ReplaceAll(k.Name, "-", "_")) }

// Blame names the kind that an error is about.
func Blame(k Kind, err error) error {
	what := string(k.Group)
	if k.Group == Worlds {
		what = "world"
	}
	return fmt.Errorf("the %s %q: %w", what, k.Name, err)
}
