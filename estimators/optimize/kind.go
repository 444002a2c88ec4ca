package optimize

import (
	"context"
	"io/fs"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

// A Kind says all that specs, sweeps and the cache need to know of an optimiser.
// Name, Summary, Schema and Source are as in [estimators.Kind].
type Kind struct {
	Name, Summary, Schema string
	// Method is the zero value of a struct with a JSON field for each of Schema's. A run gets one that is filled in.
	Method Method
	// Searcher is the alternative to Method, for an optimiser that makes its own starts and estimates.
	// A kind with neither leaves the policy as it starts.
	Searcher Searcher
	// NeedsExact is set if it works only with an exact estimator, and NoPenalty if it cannot bear a quadratic penalty.
	NeedsExact, NoPenalty bool
	Source                fs.FS
}

// A Searcher finds a policy for a model by its own means.
type Searcher interface {
	Search(ctx context.Context, model *models.POMDP, search Search) (*models.Policy, error)
}

// A Search is what a [Searcher] is asked for.
type Search struct {
	Objective estimators.Objective
	// IStates and Evaluations are the most that it may use.
	IStates, Evaluations int
	// Seed is to be the source of all its randomness.
	Seed     uint64
	Parallel estimators.Parallel
	// Found is to be told of each better policy's value, and last of the result's, with the evaluations spent so far.
	Found func(evaluations int, value float64)
	// Bounded, if it is not nil, may be told of a value that no policy can pass.
	Bounded func(upper float64)
}

// None is the optimiser of a run that only scores or measures its start.
var None = Kind{Name: "none", Summary: "No training: the start is scored as it is."}
