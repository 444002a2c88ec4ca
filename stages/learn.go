package stages

import (
	"context"

	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/deploy"
	"github.com/istate/istate/stages/internal/oneoff"
)

type (
	// A Budget is the limits of [Task.Learn]: the most Steps to ask of the world,
	// and the most IStates.
	Budget = oneoff.Budget
	// A Learnt is what learning found, and the paths of what it wrote. It is what learn --json prints.
	Learnt = oneoff.Learnt
)

// Learn finds a controller by trying the task's simulator, or its model as one.
// It scores it on fresh steps, and writes it to a folder as [Task.Solve] does. If the context ends,
// or the simulator fails, or learning panics, it may return the best so far with the error.
func (t *Task) Learn(ctx context.Context, budget Budget, out string) (*Learnt, error) {
	learnt, err := t.work().Learn(ctx, budget, out)
	return learnt, classified(err)
}

// Python returns a module that steps a controller or a team, and needs no package.
func Python(policy *models.Policy) ([]byte, error) { return deploy.Python(policy) }

// C returns a C99 file that steps a controller or a team, and allocates nothing.
// The names that it defines begin with prefix.
func C(policy *models.Policy, prefix string) ([]byte, error) { return deploy.C(policy, prefix) }
