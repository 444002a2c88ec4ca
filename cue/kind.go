package cue

import "github.com/istate/istate/cue/internal/schema"

// A Group is a part of a cell that comes in kinds. It is a string: its field in a spec.
type Group = schema.Group

// The groups.
const (
	Estimators = schema.Estimators
	Optimizers = schema.Optimizers
	Worlds     = schema.Worlds
)

// A Kind is what specs must know of an estimator, an optimiser or a world.
// Package stages makes one from each estimators.Kind, optimize.Kind and worlds.Kind,
// which say what its fields mean. Its Parameters, if not nil,
// is the type that [Cell.Decode] will fill, and is checked against its Schema.
type Kind = schema.Kind

// A Trait is a fact about a kind that decides which parameters apply, or which go together.
// Each is one bit.
type Trait = schema.Trait

const (
	// Exact estimators read the model and have no noise.
	Exact = schema.Exact
	// Simulated estimators learn policies that can be scored only by simulation.
	Simulated = schema.Simulated
	// Stateless estimators learn policies that have no I-states.
	Stateless = schema.Stateless
	// Climbing optimisers follow the estimator's gradient.
	Climbing = schema.Climbing
	// Searching optimisers make their own starts and estimates.
	Searching = schema.Searching
	// NeedsExact optimisers work only with an Exact estimator.
	NeedsExact = schema.NeedsExact
	// NoPenalty optimisers cannot bear a quadratic penalty.
	NoPenalty = schema.NoPenalty
	// Designed worlds have a hand policy.
	Designed = schema.Designed
	// ModelFree estimators need only a simulator.
	ModelFree = schema.ModelFree
	// Learning optimisers are Searching ones that need only a simulator,
	// and have a budget of their own.
	Learning = schema.Learning
)

// The names of some of istate's own kinds.
const (
	GAMP   = schema.GAMP
	IState = "istate"
	Exp    = schema.Exp
	Belief = "belief"
	None   = schema.None
	Search = schema.Search
	Learn  = schema.Learn
	// PointBased is an optimiser, and a teacher to distil from.
	PointBased = "pointbased"
)
