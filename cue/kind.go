package cue

import (
	"cmp"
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
// Package stages makes one from each estimators.Kind, optimize.Kind and worlds.Kind, which say what the fields mean.
type Kind struct {
	Group                 Group
	Name, Summary, Schema string
	Field, ChosenBy       string
	Traits                Trait
	// Parameters, if not nil, is the type that [Cell.Decode] will fill. It is checked against Schema.
	Parameters reflect.Type
}

// A Trait is a fact about a kind that decides which parameters apply, or which go together.
type Trait uint16

const (
	// Exact estimators read the model and have no noise.
	Exact Trait = 1 << iota
	// Simulated estimators learn policies that can be scored only by simulation.
	Simulated
	// Stateless estimators learn policies that have no I-states.
	Stateless
	// Climbing optimisers follow the estimator's gradient.
	Climbing
	// Searching optimisers make their own starts and estimates.
	Searching
	// NeedsExact optimisers work only with an Exact estimator.
	NeedsExact
	// NoPenalty optimisers cannot bear a quadratic penalty.
	NoPenalty
	// Designed worlds have a hand policy.
	Designed
	// ModelFree estimators need only a simulator.
	ModelFree
	// Learning optimisers are Searching ones that need only a simulator, and have a budget of their own.
	Learning
)

// A kind is a [Kind] whose schema has been read.
type kind struct {
	Kind
	fields []field
	// definitions holds the text of those that its schema makes, such as a long default.
	definitions []string
}

// has is false for a nil kind, which is one that is not chosen or not known.
func (k *kind) has(trait Trait) bool { return k != nil && k.Traits&trait != 0 }

// worldField returns the field of a problem that holds a world's parameters.
func (k Kind) worldField() string { return cmp.Or(k.Field, strings.ReplaceAll(k.Name, "-", "_")) }

// prefix returns what the paths of the kind's parameters begin with.
func (k Kind) prefix() string {
	if k.Group == Worlds {
		return string(Worlds) + "." + k.worldField() + "."
	}
	return string(k.Group) + "."
}
