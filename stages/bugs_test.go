package stages

import (
	"errors"
	"testing"
	"time"

	"github.com/istate/istate/estimators/learn"
	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/internal/bug"
	"github.com/istate/istate/models"
)

// An observer is called from deep within the work, so a panic in it stands for one of istate's own.

func TestAPanicInSolvingLeavesTheBestSoFar(t *testing.T) {
	for _, jobs := range []int{1, 3} {
		task, out := must(LoadTask("pentagon")), t.TempDir()
		var seen []solve.Result
		observe := func(r solve.Result) {
			if seen = append(seen, r); len(seen) == 3 {
				panic("a slip")
			}
		}
		solution, err := task.Solve(t.Context(), Search{Time: time.Hour, Jobs: jobs, Observe: observe}, out)
		if !errors.As(err, new(*bug.Error)) || solution == nil {
			t.Fatalf("with %d jobs it gave %v and %v", jobs, solution, err)
		}
		written := must(task.Evaluate(t.Context(), must(models.LoadPolicy(solution.Controller))))
		if written.Value < seen[2].Value-1e-9 || solution.Certified || Drafts(out) != "" {
			t.Errorf("with %d jobs it had found %v, and wrote %v as %+v", jobs, seen[2].Value, written.Value, solution)
		}
	}
}

func TestAPanicInLearningLeavesTheBestSoFar(t *testing.T) {
	task := must(LoadTask("../docs/examples/tiger.POMDP"))
	var last learn.Result
	observe := func(r learn.Result) {
		if last = r; r.Policy.IStates() > 1 {
			panic("a slip")
		}
	}
	learnt, err := task.Learn(t.Context(), Budget{Steps: 50_000, Observe: observe}, t.TempDir())
	if !errors.As(err, new(*bug.Error)) || learnt == nil || learnt.Fresh {
		t.Fatalf("it gave %+v and %v", learnt, err)
	}
	if written := must(models.LoadPolicy(learnt.Controller)); string(must(written.Encode())) != string(must(last.Policy.Encode())) {
		t.Error("the controller that was written is not the last that was the best")
	}
}
