package stages

import (
	"context"

	"github.com/istate/istate/stages/internal/oneoff"
)

type (
	// A Search is the limits of [Task.Solve]: its Time or a count of Evaluations,
	// and the most IStates.
	Search = oneoff.Search
	// A Solution is what solving found, and the paths of what it wrote.
	// It is what solve --json prints.
	Solution = oneoff.Solution
	// A Variant is another form of a solution's controller: a smaller one, or a deterministic one.
	Variant = oneoff.Variant
)

// Solve searches for a controller and writes it, with its other forms and a
// page, to a folder. If the context ends, it still writes the best so far.
// So it does if the search fails or panics, and it then returns that solution with the error.
//
// It first checks that the folder can be written. A file there that
// is the user's, or part of an earlier solution, is set aside, never lost.
func (t *Task) Solve(ctx context.Context, s Search, out string) (*Solution, error) {
	solution, err := t.work().Solve(ctx, s, out)
	return solution, classified(err)
}
