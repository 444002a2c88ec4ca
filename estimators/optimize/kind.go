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
	// Learner is the same for one that needs no model. A kind with none of the three leaves the policy as it starts.
	Searcher Searcher
	Learner  Learner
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
	// Checkpoints, if it is not nil, may be used to go on after an interruption.
	Checkpoints Checkpoints
}

// Checkpoints keeps the state of long work. Work that goes on from one must end as it would have without
// the interruption. What had been reported by then is kept with the checkpoint, and must not be reported again.
type Checkpoints interface {
	// Resume returns the state that was last saved, or nil. It is to be called before anything is reported, if at all.
	Resume() []byte
	// Checkpoint saves the state if it is time to, and otherwise does not call the function. Call it often.
	Checkpoint(state func() ([]byte, error)) error
}

// A Learner finds a policy by its own means, and a budget of its own. It is given a simulator, from which the model cannot be got.
// It may also be an [estimators.Coster], whose cost is then that of all the learning.
type Learner interface {
	Learn(ctx context.Context, world models.Simulator, learning Learning) (*models.Policy, error)
}

// A Learning is what a [Learner] is asked for.
type Learning struct {
	Objective estimators.Objective
	// IStates is the most that it may use.
	IStates int
	// Seed is to be the source of all its randomness.
	Seed     uint64
	Parallel estimators.Parallel
	// Reached is to be told of each point of the run's curve, the result's last, and how much of the work is done, from 0 to 1.
	Reached func(p Point, done float64)
	// Checkpoints, if it is not nil, may be used to go on after an interruption.
	Checkpoints Checkpoints
}

// None is the optimiser of a run that only scores or measures its start.
var None = Kind{Name: "none", Summary: "No training: the start is scored as it is."}
