package estimators

import (
	"context"
	"io/fs"

	"github.com/istate/istate/models"
)

// A Kind says all that specs, sweeps and the cache need to know of an estimator.
type Kind struct {
	// Name is what estimator.kind says in a spec, and Summary is a sentence for the schema.
	Name, Summary string
	// Schema declares its parameters as CUE fields, each with a constraint and usually a default:
	//
	//	// The steps in one estimate.
	//	steps: *100_000 | #Count
	//
	// #Count is a positive whole number, and #Chance is from 0 to 1. Fields within
	// `if name == "text" {...}` apply only when another of the kind's fields has that value.
	Schema string

	// One of these is set, to the zero value of a struct with a JSON field for each of Schema's.
	// A run gets one that is filled in. It may also be a [Checker] and a [Coster].
	ModelFree  ModelFree
	ModelBased ModelBased

	// Exact is set if its estimates have no noise, and so do not depend on the seed.
	Exact bool
	// Episodic is set if it, and its Scorer, heed an objective's Horizon and Total. If not, a spec that asks for one is refused.
	Episodic bool
	// Memory is that of the policies that it learns. The default is models.Sampled.
	Memory models.Memory
	// Scorer gives the value of a policy with any other memory. Sampled policies are always scored exactly.
	Scorer Scorer

	// Source holds the files of the package that defines the struct, from `//go:embed *.go`.
	// Editing them reruns the kind's runs. If it is nil, any change to the program does.
	// Kinds within istate's own module need none.
	Source fs.FS
}

// A ModelFree method learns by trying the world. It is given a simulator, from which the model cannot be got.
type ModelFree interface {
	// New returns an estimator for policies shaped like the given one.
	New(world models.Simulator, policy *models.Policy, setup Setup) (Estimator, error)
}

// A ModelBased method may read the model.
type ModelBased interface {
	// New returns an estimator for policies shaped like the given one.
	New(model *models.POMDP, policy *models.Policy, setup Setup) (Estimator, error)
}

// A Setup is what a run gives every estimator, whatever its parameters.
type Setup struct {
	Objective Objective
	// Parallel lends idle cores, of which there are at most Cores.
	Parallel Parallel
	Cores    int
}

// A Checker refuses work that it cannot do, before any training starts.
type Checker interface {
	// Check returns the cause, and the name of the parameter to blame if there is one.
	Check(size Size, setup Setup) (parameter string, err error)
}

// A Coster says what an estimate needs. For a method that is not one, istate guesses.
type Coster interface {
	Cost(size Size, setup Setup) Cost
}

// A Scorer finds a policy's value by simulating it for some steps.
type Scorer interface {
	Score(ctx context.Context, model *models.POMDP, policy *models.Policy, sampling Sampling, stream uint64) (Estimate, error)
	Cost(size Size, steps int64, setup Setup) Cost
}
