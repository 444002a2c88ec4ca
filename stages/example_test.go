package stages_test

import (
	"context"
	"fmt"
	"log"

	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/stages"
)

// This loads a built-in model, as it could a .POMDP file, and solves it.
func ExampleLoadTask() {
	task, err := stages.LoadTask("heaven-hell")
	if err != nil {
		log.Fatal(err)
	}
	best, err := solve.Solve(context.Background(), task.Model, solve.Options{Objective: task.Objective, IStates: 16, Evaluations: 1500})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("a reward every %.1f steps\n", 1/best.Value)
	// Output: a reward every 11.0 steps
}
