// Package method says what a way of finding controllers or bounds must do, to have a part in a search.
package method

import (
	"context"
	"math/rand/v2"

	"github.com/istate/istate/estimators/internal/tape"
	"github.com/istate/istate/estimators/solve/internal/incumbent"
	"github.com/istate/istate/estimators/solve/internal/problem"
	"github.com/istate/istate/models"
)

// A Method is a search of one kind, in progress. All that it does follows from its
// [Brief] and the calls made to it. It never reads the clock, so it repeats exactly.
type Method interface {
	// Advance does a little work: some hundredths of a second's, if the model allows.
	Advance(ctx context.Context) (Turn, error)
	// Conclude asks it to start nothing new. It is then advanced until it is done.
	Conclude()
	// Keep saves its state between turns, or loads that into one that has just been made.
	Keep(t *tape.Tape)
}

// A Brief is what a method is made from.
type Brief struct {
	Problem *problem.Problem
	// Known is what all the methods have found. A method only reads it.
	Known *incumbent.Incumbent
	// IStates is the size to aim for, and DenseIStates the most for a controller whose cost is the square of that.
	IStates, DenseIStates int
	// AnySize is set if the answer may have to be of any smaller size. There is then a count of evaluations.
	AnySize bool
	// Evaluations, if it is positive, is the most gradients to compute.
	Evaluations int
	// Bytes is about the most memory to take.
	Bytes float64
	// Random is its own. The search keeps its state.
	Random *rand.Rand
}

// Best returns the best known controller of the size that is aimed for, or smaller.
func (b Brief) Best() incumbent.Entry { return b.Known.UpTo(b.IStates) }

// A Turn is what came of one advance. Its values are of the problem's levelled model.
type Turn struct {
	// Work is in units of about a nanosecond. A method may count a long step's work in the turn before, so as to wait until it is due.
	Work int
	// Evaluations counts the gradients.
	Evaluations int
	Offers      []Offer
	// Bound, if it is not nil, is a value that no policy can pass.
	Bound *float64
	// Attainable, if it is not nil, is in the user's terms. It is what a controller would earn but for the limit on I-states.
	Attainable *float64
	// Done is set if the method has no more to do.
	Done bool
}

// An Offer is a controller that may be the best of its size.
type Offer struct {
	Policy *models.Policy
	// Value, if it is not nil, is its exact value. That spares scoring a large one.
	Value *float64
}

// Offer adds controllers whose values are not known.
func (t *Turn) Offer(policies ...*models.Policy) {
	for _, policy := range policies {
		t.Offers = append(t.Offers, Offer{Policy: policy})
	}
}
